// Formats numbers, times, shapes and calls for the text reports and the page.

import { isLastAxis } from '../plan/workload.js';
import type { CallRecord, Machine, Result, WorkloadRecord } from './schema.js';

export const SOFTWARE_WARNING = 'A software adapter runs on the CPU: its times are not GPU speeds.';

const TIME_UNITS: readonly (readonly [string, number])[] = [
  ['s', 1],
  ['ms', 1e-3],
  ['µs', 1e-6],
];

/** Formats a number without an exponent, with three significant digits between 1 and 1000. */
export function showNumber(value: number): string {
  return value >= 99.95 ? value.toFixed(0) : value.toFixed(value >= 9.995 ? 1 : 2);
}

export function showTime(seconds: number): string {
  const [unit, size] = TIME_UNITS.find(([, min]) => seconds >= min * 0.9995) ?? ['ns', 1e-9];
  return `${showNumber(seconds / size)} ${unit}`;
}

export function showRatio(ratio: number): string {
  return `${showNumber(ratio)}×`;
}

export function showPercent(share: number): string {
  return `${(share * 100).toFixed(share < 0.0995 ? 1 : 0)}%`;
}

export function optional(
  value: number | undefined,
  show: (value: number) => string,
): string | undefined {
  return value === undefined ? undefined : show(value);
}

export function showContender({
  contender,
  simulated,
  software,
}: Pick<Result, 'contender' | 'simulated' | 'software'>): string {
  if (software) return `${contender} (software adapter)`;
  return simulated ? `${contender} (simulator)` : contender;
}

/**
 * Returns `~` for a result that is outside the spec's error bound but close enough to be ranked.
 */
export function approximateMark({ status }: Result): string {
  return status === 'approximate' ? '~' : '';
}

export function showError(result: Result): string | undefined {
  const share = result.error?.shareOfBound ?? undefined;
  return share === undefined ? undefined : approximateMark(result) + showNumber(share);
}

export function showMachine({ runtime, platform, cpu, cores }: Machine): string {
  return [runtime, platform, cpu, cores && `${cores} logical cores`].filter(Boolean).join(', ');
}

const MODE_WORDS: ReadonlyMap<string, string> = new Map([
  ['allocating', 'allocating, without out'],
  ['host', 'host, with out'],
]);

export function showMode(mode: string): string {
  return MODE_WORDS.get(mode) ?? mode;
}

export function showDims(dims: readonly number[]): string {
  return dims.join('×');
}

export function showShape(workload: WorkloadRecord): string {
  const axis = isLastAxis(workload) ? undefined : `axis ${workload.axis}`;
  return [showDims(workload.dims), axis, workload.logits].filter(Boolean).join(', ');
}

export function showThreads(threads: number): string {
  return threads === 1 ? '1 thread' : `${threads} threads`;
}

export function showOperation({ operation, k }: CallRecord): string {
  return k === undefined ? operation : `${operation} k=${k}`;
}

export function showCall(call: CallRecord): string {
  const { type, fusion, threads } = call;
  return [showOperation(call), type, fusion.join('+'), showThreads(threads)]
    .filter(Boolean)
    .join(', ');
}

export function showWorkload(workload: WorkloadRecord, label?: string): string {
  return `${label ? `${label}: ` : ''}${showShape(workload)}, ${showCall(workload)}`;
}
