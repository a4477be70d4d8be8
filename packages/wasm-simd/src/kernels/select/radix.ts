// A stable radix sort that `topK` uses for float32 when `k` is large. Each logit becomes a 32-bit
// key, and is paired with its position in 64 bits. Three passes then sort the pairs, 11 bits of the
// key at a time.

import { valuesBlock } from '../job';
import { fill, zero } from '../vector';

const DIGIT_BITS: u32 = 11;
const DIGIT_MASK: u32 = (1 << DIGIT_BITS) - 1;
/**
 * The size of one pass's histogram. The three histograms span the thread's two scratch buffers for
 * loaded values and gradients, which start at `valuesBlock()`.
 */
const TABLE_BYTES: u32 = 4 << DIGIT_BITS;

/**
 * Turns a float's bits into an unsigned key that is smaller for a larger float. Applying it to a
 * key gives the float's bits back.
 */
// @inline
function flip(bits: u32): u32 {
  return bits ^ (u32(~(i32(bits) >> 31)) >> 1);
}

// @inline
function entryOf(tables: usize, key: u32, digit: u32): usize {
  return tables + digit * TABLE_BYTES + ((key >> (digit * DIGIT_BITS)) & DIGIT_MASK) * 4;
}

// @inline
function countPair(entry: usize): void {
  store<u32>(entry, load<u32>(entry) + 8);
}

function scatter(from: usize, to: usize, count: u32, digit: u32): void {
  const table = valuesBlock() + digit * TABLE_BYTES;
  const shift = digit * DIGIT_BITS;
  for (let entry = table, next = to; entry < table + TABLE_BYTES; entry += 4) {
    const bytes = load<u32>(entry);
    store<u32>(entry, next);
    next += bytes;
  }
  for (let at = from, end = from + count * 8; at < end; at += 8) {
    const pair = load<u64>(at);
    const entry = table + ((u32(pair) >> shift) & DIGIT_MASK) * 4;
    const target = load<u32>(entry);
    store<u32>(entry, target + 8);
    store<u64>(target, pair);
  }
}

/**
 * Writes the `k` largest of `count` logits in descending order, with their positions. `work` and
 * `logits` must each have room for `count` pairs, and both are overwritten.
 */
export function sortByRadix(
  logits: usize,
  positions: usize,
  count: u32,
  work: usize,
  sortedLogits: usize,
  sortedPositions: usize,
  k: u32,
): void {
  const tables = valuesBlock();
  fill(tables, 3 * TABLE_BYTES, zero());
  for (let at: u32 = 0; at < count * 4; at += 4) {
    const bits = load<u32>(logits + at);
    // A logit of -0 gets the key of +0, because the two must tie.
    const key = flip(bits === 0x80000000 ? 0 : bits);
    store<u64>(work + at * 2, u64(key) | (u64(load<u32>(positions + at)) << 32));
    countPair(entryOf(tables, key, 0));
    countPair(entryOf(tables, key, 1));
    countPair(entryOf(tables, key, 2));
  }
  scatter(work, logits, count, 0);
  scatter(logits, work, count, 1);
  scatter(work, logits, count, 2);
  for (let at: u32 = 0; at < k * 4; at += 4) {
    store<u32>(sortedLogits + at, flip(load<u32>(logits + at * 2)));
    store<u32>(sortedPositions + at, load<u32>(logits + at * 2, 4));
  }
}
