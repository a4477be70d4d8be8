// Defines what the speed chart and the error chart plot.

import { isWrong } from '../rows.js';
import type { Metric } from './chart.js';

/**
 * Errors, in multiples of the allowed error, are clamped to this range, because a logarithmic
 * axis cannot show 0 or infinity.
 */
const MIN_ERROR = 1e-3;
const MAX_ERROR = 1e4;

export const SPEED: Metric = {
  title: 'Speed',
  xLabel: 'Row width (elements, log scale)',
  yLabel: 'Effective GB/s (log scale); higher is faster',
  value: ({ result }) => result.gigabytesPerSecond,
};

export const ERROR: Metric = {
  title: 'Error',
  xLabel: 'Row length (elements, log scale)',
  yLabel: "Worst error over the spec's bound (log scale)",
  limit: { value: 1, label: 'the bound' },
  value(row) {
    const share = row.result.error?.shareOfBound ?? (isWrong(row) ? MAX_ERROR : undefined);
    return share === undefined ? undefined : Math.min(MAX_ERROR, Math.max(MIN_ERROR, share));
  },
};
