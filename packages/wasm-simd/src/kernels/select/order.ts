// Quickselect and merge sort on arrays of logits, for `topK` and `sample`. No logit may be NaN.

import { bytesOf, countLanes, prefixMask, VECTOR, zero } from '../vector';

/**
 * Returns the next larger float, so that `x >= nextFloatUp(value)` is the same test as `x > value`.
 */
// @inline
export function nextFloatUp<T>(value: T): T {
  if (sizeof<T>() === 4) {
    const bits: i32 = value === 0 ? 0 : reinterpret<i32>(f32(value));
    return reinterpret<f32>(bits + (bits < 0 ? -1 : 1)) as T;
  }
  const bits: i64 = value === 0 ? 0 : reinterpret<i64>(f64(value));
  return reinterpret<f64>(bits + (bits < 0 ? -1 : 1)) as T;
}

/**
 * Copies the values that are larger than `pivot`, or those that are smaller, to `to`. No branch
 * depends on the values.
 */
// @inline
function keepSide<T>(keepsLarger: bool, from: usize, end: usize, to: usize, pivot: T): void {
  let next = to;
  for (let at = from; at < end; at += sizeof<T>()) {
    const value = load<T>(at);
    store<T>(next, value);
    next += bytesOf<T>(u32(keepsLarger ? value > pivot : value < pivot));
  }
}

/** `kthLargest` sets this to how many of the `k` largest values equal its result. */
export let tiesWithin: u32 = 0;

/**
 * Returns the `k`th largest of `count` values, by quickselect. Pivots come from scattered places,
 * so sorted data is no slower, and all values that equal a pivot are dropped together. `work` is
 * overwritten, and may be `values`.
 */
export function kthLargest<T>(values: usize, count: u32, k: u32, work: usize): T {
  let from = values;
  let left = count;
  let rank = k;
  let place: u32 = 0;
  while (true) {
    place += 0x9e3779b9;
    const pivot = load<T>(from + bytesOf<T>(u32((u64(place) * left) >> 32)));
    const pivots = v128.splat<T>(pivot);
    const end = from + bytesOf<T>(left);
    let largerLanes = zero();
    let smallerLanes = zero();
    for (let at = from; at < end; at += VECTOR) {
      const value = v128.load(at);
      const inside = prefixMask(min(VECTOR, u32(end - at)));
      largerLanes = i32x4.sub(largerLanes, v128.and(v128.gt<T>(value, pivots), inside));
      smallerLanes = i32x4.sub(smallerLanes, v128.and(v128.lt<T>(value, pivots), inside));
    }
    const larger = countLanes<T>(largerLanes);
    const smaller = countLanes<T>(smallerLanes);
    if (rank <= larger) {
      keepSide<T>(true, from, end, work, pivot);
      left = larger;
    } else if (rank > left - smaller) {
      keepSide<T>(false, from, end, work, pivot);
      rank -= left - smaller;
      left = smaller;
    } else {
      tiesWithin = rank - larger;
      return pivot;
    }
    from = work;
  }
}

/**
 * One pass of the merge sort. It merges each pair of neighbouring sorted runs of `run` elements,
 * and equal values keep their order.
 */
function mergeRuns<T>(
  values: usize,
  positions: usize,
  mergedValues: usize,
  mergedPositions: usize,
  count: u32,
  run: u32,
): void {
  for (let start: u32 = 0; start < count; start += run * 2) {
    const middle = min(count, start + run);
    const end = min(count, middle + run);
    for (let left = start, right = middle, to = start; to < end; to++) {
      const isLarger = load<T>(values + bytesOf<T>(right)) > load<T>(values + bytesOf<T>(left));
      const takesRight = u32(right < end) & (u32(left === middle) | u32(isLarger));
      // The side is chosen by arithmetic, because a branch here would be mispredicted half the
      // time.
      const from = left + ((right - left) & -takesRight);
      store<T>(mergedValues + bytesOf<T>(to), load<T>(values + bytesOf<T>(from)));
      store<u32>(mergedPositions + to * 4, load<u32>(positions + from * 4));
      right += takesRight;
      left += 1 - takesRight;
    }
  }
}

/**
 * Writes `values` in descending order to `sortedValues`, and their positions to `sortedPositions`.
 * The sort is stable, and overwrites its inputs.
 */
export function sortDescending<T>(
  values: usize,
  positions: usize,
  sortedValues: usize,
  sortedPositions: usize,
  count: u32,
): void {
  // Passes alternate between the two buffers, and must end in the sorted one. If that takes an
  // extra pass, it merges a single run, which is just a copy.
  for (let run: u32 = 1; ; run *= 4) {
    mergeRuns<T>(values, positions, sortedValues, sortedPositions, count, run);
    if (run * 2 >= count) return;
    mergeRuns<T>(sortedValues, sortedPositions, values, positions, count, run * 2);
  }
}
