import { setColumns } from './columns.js';
import type { Report, WorkloadRecord } from './schema.js';
import { showCall, showContender, showDims, showRatio, showShape, showThreads } from './wording.js';

interface VariationView {
  readonly title: string;
  readonly heading: string;
  variant(workload: WorkloadRecord): string;
  figure(relativeTime: number): number;
}

const VARIATIONS: ReadonlyMap<string | undefined, VariationView> = new Map(
  Object.entries<VariationView>({
    fusion: {
      title: 'Fused against plain (lower is better)',
      heading: 'cost',
      variant: ({ fusion }) => fusion.join('+'),
      figure: (relativeTime) => relativeTime,
    },
    operation: {
      title: 'Each operation against plain softmax (lower is better)',
      heading: 'cost',
      variant: ({ operation }) => operation,
      figure: (relativeTime) => relativeTime,
    },
    threads: {
      title: 'Several threads against one (higher is better)',
      heading: 'speedup',
      variant: ({ threads }) => showThreads(threads),
      figure: (relativeTime) => 1 / relativeTime,
    },
    size: {
      title: 'Time per element, the larger size against the smaller (1.00× is steady)',
      heading: 'cost',
      variant: ({ dims }) => showDims(dims),
      figure: (relativeTime) => relativeTime,
    },
  }),
);

function peerLines({ summary }: Report): string[] {
  return [...new Set(summary.map(showCall))].flatMap((call) => [
    '',
    `Speedup over each peer: ${call}`,
    ...setColumns(
      summary.filter((row) => showCall(row) === call),
      [
        { heading: 'mode', alignLeft: true, cell: (row) => row.mode },
        {
          heading: 'backend',
          alignLeft: true,
          cell: ({ backend, software }) => showContender({ contender: backend, software }),
        },
        { heading: 'peer', alignLeft: true, cell: (row) => row.peer },
        { heading: 'shapes', cell: (row) => String(row.shapes) },
        { heading: 'geometric mean', cell: (row) => showRatio(row.geometricMean) },
        { heading: 'worst', cell: (row) => showRatio(row.worst) },
        { heading: 'at', alignLeft: true, cell: (row) => showDims(row.worstDims) },
      ],
    ),
  ]);
}

function variationLines({ groups, contenders }: Report): string[] {
  const view = VARIATIONS.get(groups[0]?.varies);
  const backends = contenders.filter(({ role }) => role === 'backend').map(({ id }) => id);
  const rows = groups.flatMap(({ cases }) =>
    cases.flatMap(({ workload, results }) =>
      results.flatMap(({ contender, mode, software, relativeTime }) =>
        relativeTime !== undefined && backends.includes(contender)
          ? [{ base: cases[0].workload, workload, contender, mode, software, relativeTime }]
          : [],
      ),
    ),
  );
  if (view === undefined || rows.length === 0) return [];
  return [
    '',
    view.title,
    ...setColumns(rows, [
      { heading: 'mode', alignLeft: true, cell: (row) => row.mode },
      { heading: 'backend', alignLeft: true, cell: showContender },
      { heading: 'call', alignLeft: true, cell: ({ base }) => `${base.operation}, ${base.type}` },
      { heading: 'shape', alignLeft: true, cell: (row) => showShape(row.base) },
      { heading: 'variant', alignLeft: true, cell: (row) => view.variant(row.workload) },
      { heading: view.heading, cell: (row) => showRatio(view.figure(row.relativeTime)) },
    ]),
  ];
}

/** The ratios of a whole run: to each peer, and between the cases of each group. */
export function summaryLines(report: Report): string[] {
  return [...peerLines(report), ...variationLines(report)];
}
