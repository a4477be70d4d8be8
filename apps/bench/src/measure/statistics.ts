// Summarises timing samples, and provides small list helpers for the reports.

/**
 * The benchmark reports the 10th percentile of the samples. Noise only ever adds time, so a low
 * quantile is steadier than the mean or the median.
 */
const REPORTED_QUANTILE = 0.1;

export interface SampleSummary {
  /**
   * The time of one call at `REPORTED_QUANTILE`. This is the figure that is reported and compared.
   */
  readonly seconds: number;
  readonly medianSeconds: number;
  /** A measure of noise: the interquartile range of the samples divided by their median. */
  readonly spread: number;
}

/**
 * Returns the quantile at `fraction`, from 0 to 1, interpolating between the two nearest values.
 */
export function quantile(values: readonly number[], fraction: number): number {
  const sorted = values.toSorted((a, b) => a - b);
  const position = fraction * (sorted.length - 1);
  const below = sorted[Math.floor(position)];
  return below + (sorted[Math.ceil(position)] - below) * (position % 1);
}

export function geometricMean(values: readonly number[]): number {
  return Math.exp(values.reduce((sum, value) => sum + Math.log(value), 0) / values.length);
}

export function summariseSamples(samples: readonly number[]): SampleSummary {
  const medianSeconds = quantile(samples, 0.5);
  return {
    seconds: quantile(samples, REPORTED_QUANTILE),
    medianSeconds,
    spread: (quantile(samples, 0.75) - quantile(samples, 0.25)) / medianSeconds,
  };
}

/** Returns the first item for which `measure` is largest. `items` must not be empty. */
export function maxBy<Item>(items: readonly Item[], measure: (item: Item) => number): Item {
  return items.reduce((most, item) => (measure(item) > measure(most) ? item : most));
}

/** Groups items by key. The groups are in the order in which their keys first appear. */
export function groupBy<Item, Key>(
  items: readonly Item[],
  keyOf: (item: Item) => Key,
): Map<Key, Item[]> {
  const groups = new Map<Key, Item[]>();
  for (const item of items) {
    const key = keyOf(item);
    const group = groups.get(key);
    if (group) group.push(item);
    else groups.set(key, [item]);
  }
  return groups;
}
