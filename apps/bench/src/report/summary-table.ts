// Formats the summary tables that are printed at the end of a run.

import { geometricMean, groupBy, maxBy } from '../measure/statistics.js';
import { HOST_MODES } from '../plan/workload.js';
import { formatColumns, textColumn } from './columns.js';
import { isRanked } from './ratios.js';
import type { Comparison, Report, WorkloadRecord } from './schema.js';
import {
  showCall,
  showContender,
  showDims,
  showMode,
  showOperation,
  showRatio,
  showShape,
  showThreads,
} from './wording.js';

interface VariationFormat {
  readonly title: string;
  variant(workload: WorkloadRecord): string;
  readonly isSpeedup?: true;
}

const VARIATIONS: ReadonlyMap<string | undefined, VariationFormat> = new Map(
  Object.entries<VariationFormat>({
    fusion: {
      title: 'Fused against plain (lower is better)',
      variant: ({ fusion }) => fusion.join('+'),
    },
    operation: {
      title: 'Each operation against plain softmax (lower is better)',
      variant: showOperation,
    },
    type: {
      title: 'Each type against float32 (lower is better)',
      variant: ({ type }) => type,
    },
    threads: {
      title: 'Several threads against one (higher is better)',
      variant: ({ threads }) => showThreads(threads),
      isSpeedup: true,
    },
    size: {
      title: 'Time per element, the larger size against the smaller (1.00× is steady)',
      variant: ({ dims }) => showDims(dims),
    },
  }),
);

type Spread = Pick<Comparison, 'geometricMean' | 'worst' | 'worstDims'>;

function showSpread({ geometricMean, worst, worstDims }: Spread): string {
  return `${showRatio(geometricMean).padStart(5)} (${showRatio(worst)} at ${showDims(worstDims)})`;
}

/**
 * Formats the speedups with a row for each pair of a backend and a peer (another library), and a
 * column for each mode (the way that data is passed to the call).
 */
function peerLines({ summary }: Report): string[] {
  const modes = [...new Set(summary.map(({ mode }) => mode))];
  return [...groupBy(summary, showCall)].flatMap(([call, comparisons]) => [
    '',
    `Speedup over each peer, as the geometric mean (and the worst): ${call}`,
    ...formatColumns(
      [...groupBy(comparisons, (row) => `${row.backend} ${row.peer} ${row.shapes}`).values()],
      [
        textColumn('backend', ([{ backend, software }]) =>
          showContender({ contender: backend, software }),
        ),
        textColumn('peer', ([row]) => row.peer),
        { heading: 'shapes', cell: ([row]) => String(row.shapes) },
        ...modes.map((mode) =>
          textColumn<Comparison[]>(showMode(mode), (rows) => {
            const row = rows.find((one) => one.mode === mode);
            return row && showSpread(row);
          }),
        ),
      ],
    ),
  ]);
}

/**
 * Formats how much slower each backend is when it allocates its result than when it is given `out`.
 */
function allocationLines({ groups, contenders }: Report): string[] {
  const backends = contenders.filter(({ role }) => role === 'backend').map(({ id }) => id);
  const points = groups
    .flatMap(({ cases }) => cases)
    .flatMap(({ workload, results }) =>
      backends.flatMap((id) => {
        const [allocating, host] = HOST_MODES.map((mode) =>
          results.filter(isRanked).find((row) => row.contender === id && row.mode === mode),
        );
        if (!allocating || !host) return [];
        const ratio = allocating.timing.seconds / host.timing.seconds;
        return {
          backend: showContender(host),
          call: showCall(workload),
          ratio,
          dims: workload.dims,
        };
      }),
    );
  if (points.length === 0) return [];
  const rows = [...groupBy(points, ({ backend, call }) => `${backend} ${call}`).values()].map(
    (series) => {
      const { ratio: worst, dims: worstDims, ...names } = maxBy(series, ({ ratio }) => ratio);
      const ratios = series.map(({ ratio }) => ratio);
      return { ...names, geometricMean: geometricMean(ratios), worst, worstDims };
    },
  );
  return [
    '',
    'Time without out over the time with it (lower is better)',
    ...formatColumns<(typeof rows)[number]>(rows, [
      textColumn('backend', (row) => row.backend),
      textColumn('call', (row) => row.call),
      textColumn('geometric mean (worst)', showSpread),
    ]),
  ];
}

function variationLines({ groups, contenders }: Report): string[] {
  const format = VARIATIONS.get(groups[0]?.varies);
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
  if (format === undefined || rows.length === 0) return [];
  return [
    '',
    format.title,
    ...formatColumns<(typeof rows)[number]>(rows, [
      textColumn('mode', (row) => row.mode),
      textColumn('backend', showContender),
      textColumn('call', ({ base }) => `${base.operation}, ${base.type}`),
      textColumn('shape', (row) => showShape(row.base)),
      textColumn('variant', (row) => format.variant(row.workload)),
      format.isSpeedup
        ? { heading: 'speedup', cell: (row) => showRatio(1 / row.relativeTime) }
        : { heading: 'cost', cell: (row) => showRatio(row.relativeTime) },
    ]),
  ];
}

/**
 * Formats the speedups over peers, the cost of allocating, and how each variant of a call, such as
 * another type or more threads, compares with the base call.
 */
export function summaryLines(report: Report): string[] {
  return [...peerLines(report), ...allocationLines(report), ...variationLines(report)];
}
