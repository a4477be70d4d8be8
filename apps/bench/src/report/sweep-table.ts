// Formats the `sweep` layout, for runs of many operations on many shapes. For each contender (a
// backend or library), it shows the cost of every call and lists the worst ones. A cost is the time
// per element divided by that of the same contender's fastest softmax.

import { groupBy, maxBy } from '../measure/statistics.js';
import { isLastAxis } from '../plan/workload.js';
import { absences, cutNote } from './case-table.js';
import { type Column, formatColumns, textColumn } from './columns.js';
import { isRanked, secondsPerElement } from './ratios.js';
import type { Report, Result, WorkloadRecord } from './schema.js';
import {
  showContender,
  showMode,
  showNumber,
  showOperation,
  showRatio,
  showShape,
  showTime,
} from './wording.js';

interface Point {
  readonly workload: WorkloadRecord;
  readonly result: Result;
  readonly seconds: number;
  readonly nanosecondsPerElement: number;
}

const operationOf = ({ workload }: Point): string => showOperation(workload);
const shapeOf = ({ workload }: Point): string => showShape(workload);
const settingOf = ({ workload, result }: Point): string =>
  `${workload.type}, ${showMode(result.mode)}`;

/**
 * Formats a grid with a row for each shape, and a column for each operation that ran on several
 * shapes.
 */
function gridLines(points: readonly Point[], showCost: (point: Point) => string): string[] {
  const columns = [...groupBy(points, operationOf)]
    .filter(([, own]) => own.length > 1)
    .map(
      ([heading]): Column<Point[]> => ({
        heading,
        cell(row) {
          const point = row.find((one) => operationOf(one) === heading);
          return point && showCost(point);
        },
      }),
    );
  if (columns.length === 0) return [];
  const rows = [...groupBy(points, shapeOf).values()];
  return [
    ...formatColumns(rows, [textColumn('shape', ([point]) => shapeOf(point)), ...columns]),
    '',
  ];
}

/**
 * Formats the costs and worst cases of `points`, which must all have one contender, type and mode.
 */
function costLines(points: readonly Point[]): string[] {
  const softmaxes = points.filter(({ workload }) => workload.operation === 'softmax');
  if (softmaxes.length === 0) return [];
  const best = maxBy(softmaxes, (point) => -point.nanosecondsPerElement);
  const showCost = (point: Point): string =>
    showRatio(point.nanosecondsPerElement / best.nanosecondsPerElement);
  // Each operation has one worst case on the last axis and one on other axes, because those two
  // situations use different kernels.
  const kinds = groupBy(points, (point) => `${operationOf(point)} ${isLastAxis(point.workload)}`);
  const worst = [...kinds.values()]
    .map((own) => maxBy(own, (point) => point.nanosecondsPerElement))
    .sort((a, b) => b.nanosecondsPerElement - a.nanosecondsPerElement);
  return [
    '',
    `${showContender(best.result)}, ${settingOf(best)}: time an element over its best softmax, ` +
      `which is ${showNumber(best.nanosecondsPerElement)} ns at ${shapeOf(best)}`,
    ...gridLines(points, showCost),
    ...formatColumns(worst, [
      textColumn('worst cases', operationOf),
      textColumn('shape', shapeOf),
      { heading: 'cost', cell: showCost },
      { heading: 'ns/elem', cell: (point) => showNumber(point.nanosecondsPerElement) },
      { heading: 'time', cell: (point) => showTime(point.seconds) },
      textColumn('kernel', ({ result }) => result.kernel),
    ]),
  ];
}

/** Lists the calls on which `own` is slower than `rival`, starting with the largest ratio. */
function lossLines(own: readonly Point[], rival: readonly Point[]): string[] {
  const comparisons = own.flatMap((point) =>
    rival
      .filter(({ workload }) => workload === point.workload)
      .map(({ seconds }) => ({ ...point, ratio: point.seconds / seconds })),
  );
  const losses = comparisons.filter(({ ratio }) => ratio > 1).sort((a, b) => b.ratio - a.ratio);
  const [name, other] = [own, rival].map(([{ result }]) => showContender(result));
  return [
    '',
    `${name} is slower than ${other} at ${losses.length} of ${comparisons.length} points (${settingOf(own[0])})`,
    ...formatColumns<(typeof losses)[number]>(losses, [
      textColumn('operation', operationOf),
      textColumn('shape', shapeOf),
      { heading: 'its time over theirs', cell: ({ ratio }) => showRatio(ratio) },
    ]),
  ];
}

/**
 * Compares each contender with its own fastest softmax, and then the first contender with the
 * others.
 */
export function sweepLines({ groups }: Report): string[] {
  const cases = groups.flatMap((group) => group.cases);
  const points = cases.flatMap(({ workload, results }) =>
    results.filter(isRanked).map(
      (result): Point => ({
        workload,
        result,
        seconds: result.timing.seconds,
        nanosecondsPerElement: secondsPerElement(result, workload) * 1e9,
      }),
    ),
  );
  const tables = [...groupBy(points, settingOf).values()].flatMap((alike) => {
    const [first, ...others] = groupBy(alike, ({ result }) => result.contender).values();
    return [
      ...[first, ...others].flatMap(costLines),
      ...others.flatMap((rival) => lossLines(first, rival)),
    ];
  });
  const notes = groupBy(
    cases.flatMap((one) => [...cutNote(one), ...absences(one)].map((note) => ({ ...one, note }))),
    ({ note }) => note,
  );
  return [
    ...tables,
    ...(notes.size > 0 ? [''] : []),
    ...[...notes].map(([note, [{ workload }, ...more]]) => {
      const others = more.length > 0 ? `, and ${more.length} more` : '';
      return `${note} (${showOperation(workload)} at ${showShape(workload)}${others})`;
    }),
  ];
}
