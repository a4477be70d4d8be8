// Formats the speeds, notes and tooltips of benchmark results, for both charts and tables. A `Row`
// is the result of one backend or library on one call.

import { WALL_CLOCK } from '../report/schema.js';
import {
  optional,
  showError,
  showNumber,
  showPercent,
  showRatio,
  showTime,
  showWorkload,
} from '../report/wording.js';
import type { Row } from './rows.js';

/**
 * Formats a speed in GB/s. A very low one, as from a software adapter, keeps two significant digits
 * where `showNumber` would round it to 0.00.
 */
export function showSpeed(gigabytesPerSecond: number): string {
  return gigabytesPerSecond < 0.1
    ? gigabytesPerSecond.toPrecision(2)
    : showNumber(gigabytesPerSecond);
}

/** Returns a note on what is unusual about a row, or undefined for an ordinary timed result. */
export function noteOf({ result }: Row): string | undefined {
  const { status, reason = 'no reason was saved', counts, timing } = result;
  if (status === 'wrong') return `WRONG, not ranked: ${reason}`;
  if (status === 'failed') return `FAILED: ${reason}`;
  if (status === 'unsupported') return `left out: ${reason}`;
  if (timing === undefined) {
    const traffic = optional(counts?.trafficOverMinimum, showRatio);
    return `not timed${traffic ? `; it moves ${traffic} the least traffic` : ''}`;
  }
  const notes = [
    status === 'approximate' && "outside the spec's bound",
    timing.clock !== WALL_CLOCK && `timed by ${timing.clock}`,
  ];
  return notes.filter(Boolean).join('; ') || undefined;
}

export function tooltipOf(row: Row, name: string): string {
  const { timing, gigabytesPerSecond, shareOfCopy, kernel } = row.result;
  const error = showError(row.result);
  const ofCopy = shareOfCopy ? `, ${showPercent(shareOfCopy)} of a copy` : '';
  return [
    name,
    showWorkload(row.workload, row.label),
    gigabytesPerSecond && `${showSpeed(gigabytesPerSecond)} GB/s${ofCopy}`,
    timing && `time ${showTime(timing.seconds)}, spread ${showPercent(timing.spread)}`,
    kernel && `kernel ${kernel}`,
    error && `error ${error} of the bound`,
    noteOf(row),
  ]
    .filter(Boolean)
    .map((line) => printable(String(line)))
    .join('\n');
}

/**
 * Replaces the characters that XML cannot represent, such as control characters and lone
 * surrogates.
 */
export function printable(text: string): string {
  return text.replace(/[\p{Cc}\p{Cs}\ufffe\uffff]/gu, ' ');
}
