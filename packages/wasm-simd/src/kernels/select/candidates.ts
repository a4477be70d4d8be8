// The first `k` positions of a measured row's order, without sorting. Logits that reach a threshold
// gather as candidates; when there are too many they are cut back to `k`, which raises it.

import { BLOCK, CANDIDATE_GROUP, MIN_RADIX_COUNT } from '../../generated/kernels/job';
import { revisit, values } from '../blocks';
import { job } from '../job';
import { entry } from '../row-settings';
import { bytesOf, laneBits, lowest, VECTOR } from '../vector';
import { above, kthLargest, tiesWithin } from './order';

const GROUP_BYTES: u32 = 8 * VECTOR;
/** A prime, so that a pattern in the row seldom keeps step, and above `CANDIDATE_GROUP`, so that the samples fit. */
const SAMPLE_STEP: u32 = 37;

/** The candidates' logits and positions, always by rising position. */
export let logits: usize = 0;
export let positions: usize = 0;
export let count: u32 = 0;
export let work: usize = 0;

/** The spare memory starts with the maxima of the row's parts. This is the one at `position`. */
// @inline
export function topsFrom<T>(spare: usize, position: u32): usize {
  return spare + bytesOf<T>(position / entry.partSize);
}

function placeCandidates<T>(address: usize): void {
  const capacity = min(job.problem.length, entry.candidateLimit) + CANDIDATE_GROUP;
  logits = address;
  positions = logits + bytesOf<T>(capacity);
  work = positions + capacity * 4;
  count = 0;
}

/** A logit that, by a sample of the row, a few more than `k` are very likely to reach. */
function likelyThreshold<T>(k: u32): T {
  const expected = f32(k) / f32(SAMPLE_STEP);
  const rank = u32(expected + 3 * sqrt(expected)) + 2;
  if (rank * SAMPLE_STEP >= job.problem.length) return -Infinity as T;
  let samples: u32 = 0;
  for (let start: u32 = 0; start < job.problem.length; start += BLOCK) {
    const visible = revisit<T>(start, BLOCK);
    for (let at = SAMPLE_STEP / 2; at < visible; at += SAMPLE_STEP) {
      store<T>(work + bytesOf<T>(samples++), load<T>(values + bytesOf<T>(at)));
    }
  }
  return rank < samples ? kthLargest<T>(work, samples, rank, work) : (-Infinity as T);
}

/** At least `k` logits reach the `k`th largest of the parts' maxima. With too few parts, it guesses. */
function firstThreshold<T>(tops: usize, parts: u32, k: u32): T {
  if (k > parts) {
    const isSampled = k >= MIN_RADIX_COUNT && job.problem.length < k * CANDIDATE_GROUP;
    return isSampled ? likelyThreshold<T>(k) : (-Infinity as T);
  }
  const top = kthLargest<T>(tops, parts, k, work);
  // A part with no logit has the lowest float as its maximum.
  return top > v128.extract_lane<T>(lowest<T>(), 0) ? top : (-Infinity as T);
}

// @inline
function admit<T>(at: u32, logit: T, position: u32): void {
  store<T>(logits + bytesOf<T>(at), logit);
  store<u32>(positions + at * 4, position);
}

/** Keeps the first `k` of the order. Returns the threshold: a later tie with the last one loses. */
function cutBack<T>(k: u32): T {
  const last = kthLargest<T>(logits, count, k, work);
  let ties = i32(tiesWithin);
  for (let at: u32 = 0, kept: u32 = 0; kept < k; at++) {
    const logit = load<T>(logits + bytesOf<T>(at));
    const isTie = u32(logit === last);
    admit<T>(kept, logit, load<u32>(positions + at * 4));
    kept += u32(logit > last) | (isTie & u32(ties > 0));
    ties -= isTie;
  }
  count = k;
  return above<T>(last);
}

// @inline
function maxOfFour<T>(at: usize): v128 {
  const first = v128.pmax<T>(v128.load(at), v128.load(at, 16));
  return v128.pmax<T>(first, v128.pmax<T>(v128.load(at, 32), v128.load(at, 48)));
}

/** The first group with a logit that reaches `minimum`, or else what is left after the whole groups. */
// @inline
function nextGroup<T>(from: usize, end: usize, minimum: v128): usize {
  let at = from;
  for (; at + GROUP_BYTES <= end; at += GROUP_BYTES) {
    const max = v128.pmax<T>(maxOfFour<T>(at), maxOfFour<T>(at + 64));
    if (v128.any_true(v128.ge<T>(max, minimum))) break;
  }
  return at;
}

/** A bit for each logit of a group that reaches `minimum`. */
// @inline
function reaching<T>(group: usize, minimum: v128): u32 {
  let bits: u32 = 0;
  for (let at: u32 = 0; at < GROUP_BYTES; at += VECTOR) {
    const flags = v128.ge<T>(v128.load(group + at), minimum);
    bits |= laneBits<T>(flags) << (at >> alignof<T>());
  }
  return bits;
}

/** Gathers from the located part, whose first position is `start`. Returns the new threshold. */
function scanPart<T>(start: u32, bytes: u32, threshold: T): T {
  const part = values;
  const end = part + bytes;
  let minimum = threshold;
  for (let group = part; group < end; group += GROUP_BYTES) {
    group = nextGroup<T>(group, end, v128.splat<T>(minimum));
    let bits = reaching<T>(group, v128.splat<T>(minimum));
    if (group + GROUP_BYTES > end) bits &= (1 << (u32(end - group) >> alignof<T>())) - 1;
    const first = start + (u32(group - part) >> alignof<T>());
    let next = count;
    for (; bits; bits &= bits - 1) {
      admit<T>(next++, load<T>(group + bytesOf<T>(ctz(bits))), first + ctz(bits));
    }
    count = next;
    if (count >= entry.candidateLimit) minimum = cutBack<T>(u32(entry.settings.k));
  }
  return minimum;
}

function gather<T>(tops: usize, parts: u32, threshold: T): void {
  const size = entry.partSize;
  let minimum = threshold;
  count = 0;
  for (let part: u32 = 0; part < parts; part++) {
    if (load<T>(tops + bytesOf<T>(part)) < minimum) continue;
    minimum = scanPart<T>(part * size, bytesOf<T>(revisit<T>(part * size, size)), minimum);
  }
}

/** Leaves `k` candidates, or up to `extra` more. All positions tie in a row whose `total` is 0 or NaN. */
export function selectLeading<T>(spare: usize, total: f64, extra: u32): void {
  const k = u32(entry.settings.k);
  const size = entry.partSize;
  const parts = (job.problem.length + size - 1) / size;
  placeCandidates<T>(spare + bytesOf<T>(parts));
  if (total > 0) {
    const threshold = firstThreshold<T>(spare, parts, k);
    gather<T>(spare, parts, threshold);
    // The guess was too high.
    if (count < k && threshold > -Infinity) gather<T>(spare, parts, -Infinity as T);
  }
  if (count > k + extra) cutBack<T>(k);
  // With too few, every visible position is a candidate, and those after them follow.
  for (; count < k; count++) admit<T>(count, -Infinity as T, count);
}
