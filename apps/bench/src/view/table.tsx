// The table of results, for both the page and the HTML report.

import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import {
  optional,
  showDims,
  showError,
  showPercent,
  showRatio,
  showShape,
  showTime,
} from '../report/wording.js';
import { isCeiling, isWrong, type Row } from './rows.js';
import { namer } from './series.js';
import { noteOf, showSpeed } from './wording.js';

interface Column {
  readonly heading: string;
  readonly text: (row: Row) => string | undefined;
  /** The number by which the column is sorted. A column without it is sorted by its text. */
  readonly value?: (row: Row) => number | undefined;
  readonly isProse?: true;
}

interface Order {
  readonly heading: string;
  readonly direction: 'ascending' | 'descending';
}

function numeric(
  heading: string,
  value: NonNullable<Column['value']>,
  show: (value: number) => string,
): Column {
  return { heading, value, text: (row) => optional(value(row), show) };
}

function shapeOf({ workload, label }: Row): string {
  const cut = workload.cutFrom && `cut from ${showDims(workload.cutFrom)}`;
  const about = [label, cut].filter(Boolean).join('; ');
  return showShape(workload) + (about && ` (${about})`);
}

/** Returns the table's columns, leaving out those that are empty in every row. */
function columnsFor(rows: readonly Row[]): Column[] {
  const columns: Column[] = [
    { heading: 'Shape', text: shapeOf, value: ({ width }) => width },
    { heading: 'Contender', text: namer(rows) },
    {
      heading: 'GB/s',
      // The Note column also says that a result is wrong, but on a phone that column is off the
      // screen.
      text: (row) => (isWrong(row) ? 'wrong' : optional(row.result.gigabytesPerSecond, showSpeed)),
      value: ({ result }) => result.gigabytesPerSecond,
    },
    numeric('Time', ({ result }) => result.timing?.seconds, showTime),
    numeric('Spread', ({ result }) => result.timing?.spread, showPercent),
    numeric('Of copy', (row) => (isCeiling(row) ? undefined : row.result.shareOfCopy), showPercent),
    numeric('Relative time', ({ result }) => result.relativeTime, showRatio),
    {
      heading: 'Error',
      text: ({ result }) => showError(result),
      value: ({ result }) => result.error?.shareOfBound ?? undefined,
    },
    { heading: 'Kernel', text: ({ result }) => result.kernel },
    { heading: 'Note', text: noteOf, isProse: true },
  ];
  return columns.filter(({ text }) => rows.some((row) => text(row) !== undefined));
}

/**
 * Sorts rows by a column. Rows with an empty cell go last in both directions, so that a wrong
 * result, which has no time, never comes first.
 */
function sorted(rows: readonly Row[], { text, value }: Column, { direction }: Order): Row[] {
  const sign = direction === 'ascending' ? 1 : -1;
  const keyOf = value ?? text;
  return rows.toSorted((first, second) => {
    const [a, b] = [keyOf(first), keyOf(second)];
    if (a === undefined || b === undefined)
      return Number(a === undefined) - Number(b === undefined);
    return sign * (typeof a === 'number' ? a - Number(b) : a.localeCompare(String(b)));
  });
}

function classOf({ value, isProse }: Column, index: number): string | undefined {
  if (isProse) return 'prose';
  return value && index > 0 ? 'number' : undefined;
}

interface Props {
  readonly rows: readonly Row[];
  /**
   * Makes the headings sort the table when clicked. This needs a script, which the HTML report
   * lacks.
   */
  readonly sortable?: boolean;
}

export function ResultsTable({ rows, sortable }: Props): VNode {
  const [order, setOrder] = useState<Order>({ heading: 'Shape', direction: 'ascending' });
  const columns = columnsFor(rows);
  const leading = columns.find(({ heading }) => heading === order.heading) ?? columns[0];
  const sortBy = (heading: string): void => {
    const flips = heading === order.heading && order.direction === 'ascending';
    setOrder({ heading, direction: flips ? 'descending' : 'ascending' });
  };
  return (
    // biome-ignore lint/a11y/noNoninteractiveTabindex: the keyboard must be able to scroll it
    <section class="scroller" tabIndex={0} aria-label="Table of results">
      <table>
        <thead>
          <tr>
            {columns.map((column, index) => (
              <th
                key={column.heading}
                scope="col"
                class={classOf(column, index)}
                aria-sort={sortable && column === leading ? order.direction : undefined}
              >
                {sortable ? (
                  <button type="button" onClick={() => sortBy(column.heading)}>
                    {column.heading}
                  </button>
                ) : (
                  column.heading
                )}
              </th>
            ))}
          </tr>
        </thead>
        <tbody>
          {(leading ? sorted(rows, leading, order) : []).map((row) => (
            <tr class={isCeiling(row) ? 'ceiling' : row.result.status}>
              {columns.map((column, index) => (
                <td class={classOf(column, index)}>{column.text(row)}</td>
              ))}
            </tr>
          ))}
        </tbody>
      </table>
    </section>
  );
}
