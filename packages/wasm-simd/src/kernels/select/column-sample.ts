// Computes `sample` for many short float32 rows that share their settings, four rows at a time. The
// rows are transposed into a panel, a buffer with one row in each column, and their maxima are
// already in `Total` records, one for each four columns. The first half of the thread's private
// buffer, `threadCache()`, holds the logits. The second half holds the exponentials of the tokens
// that can still be drawn, and 0 for the others. A column's sum of those exponentials, its mass, is
// accumulated in float64.

import { THREAD_CACHE_BYTES } from '../../generated/kernels/job';
import { finalizeTotals, TOTAL_VECTORS, Total } from '../finalize';
import { globalRow, job, threadCache, valuesBlock } from '../job';
import { exp } from '../math';
import { columns, firstColumn, gradientCache, totals, width } from '../panel';
import { entry } from '../row-settings';
import { Sweep, sweepPanel } from '../sweep';
import { VECTOR, zero } from '../vector';
import { Best, findBest, removeBest, storeBest } from './column-top-k';
import { drawBits } from './sample';

const TERMS: u32 = THREAD_CACHE_BYTES / 2;
/** Once the rows are summed, this field of a `Total` holds the random bits for their first draw. */
const RANDOM_BITS: u32 = Total.Compensation;
const LANES = memory.data<u32>([0, 1, 2, 3], 16);
/**
 * Two constants that turn a random word into a float64 between 0 and 1. With 0x41300000 as its
 * upper half, the word reads as `2^20 + word / 2^32`. The second constant, `2^20 - 2^-33`, is then
 * subtracted.
 */
const UNIFORM = memory.data<u32>([0x41300000, 0x41300000, 0xffffffff, 0x412fffff], 16);

/**
 * The masses of the current four columns. `lowMass` holds the first two, and `highMass` the other
 * two.
 */
let lowMass: v128 = i32x4(0, 0, 0, 0);
let highMass: v128 = i32x4(0, 0, 0, 0);

// @inline
function widenPair(address: usize): v128 {
  return f64x2.promote_low_f32x4(v128.load64_zero(address));
}

/**
 * Narrows two vectors of 64-bit comparison results, or counts, into one vector with 32-bit lanes.
 */
// @inline
function joinPairs(low: v128, high: v128): v128 {
  return v128.shuffle<f32>(low, high, 0, 2, 4, 6);
}

// @inline
function sumMasses(top: usize, end: usize, pitch: u32): void {
  let low = zero();
  let high = zero();
  for (let line = top + TERMS; line < end + TERMS; line += pitch) {
    low = f64x2.add(low, widenPair(line));
    high = f64x2.add(high, widenPair(line + 8));
  }
  lowMass = low;
  highMass = high;
}

/**
 * Keeps only the tokens that rank ahead of `logit` at `position`, and updates the masses. A token
 * ranks ahead if its logit is larger, or is equal and at a lower position.
 */
function keepAhead(top: usize, end: usize, pitch: u32, logit: v128, position: v128): void {
  const one = i32x4.splat(1);
  let depth = zero();
  for (let line = top; line < end; line += pitch) {
    const candidate = v128.load(line);
    const winsTie = v128.and(f32x4.eq(candidate, logit), i32x4.gt_s(position, depth));
    const isAhead = v128.or(f32x4.gt(candidate, logit), winsTie);
    v128.store(line, v128.and(v128.load(line, TERMS), isAhead), TERMS);
    depth = i32x4.add(depth, one);
  }
  sumMasses(top, end, pitch);
}

function applyMinP(top: usize, end: usize, pitch: u32, max: v128): void {
  const minimum = f32x4.splat(f32(entry.settings.draw.logMinP));
  for (let line = top; line < end; line += pitch) {
    const stays = f32x4.ge(f32x4.sub(v128.load(line), max), minimum);
    v128.store(line, v128.and(v128.load(line, TERMS), stays), TERMS);
  }
  sumMasses(top, end, pitch);
}

/**
 * Draws a token in each of four columns. It returns the first position at which the cumulative mass
 * exceeds the random fraction of the whole mass that `bits` gives.
 */
// @inline
function draw(top: usize, end: usize, pitch: u32, bits: v128): v128 {
  const highWords = v128.load64_splat(UNIFORM);
  const offset = v128.load64_splat(UNIFORM, 8);
  const lowPoint = f64x2.mul(
    f64x2.sub(v128.shuffle<f32>(bits, highWords, 0, 4, 1, 5), offset),
    lowMass,
  );
  const highPoint = f64x2.mul(
    f64x2.sub(v128.shuffle<f32>(bits, highWords, 2, 6, 3, 7), offset),
    highMass,
  );
  let low = zero();
  let high = zero();
  let lowCount = zero();
  let highCount = zero();
  // The whole mass always exceeds the random point, so the last position needs no test.
  for (let line = top + TERMS; line < end + TERMS - pitch; line += pitch) {
    low = f64x2.add(low, widenPair(line));
    high = f64x2.add(high, widenPair(line + 8));
    lowCount = i32x4.sub(lowCount, f64x2.le(low, lowPoint));
    highCount = i32x4.sub(highCount, f64x2.le(high, highPoint));
  }
  return joinPairs(lowCount, highCount);
}

// @inline
function logitsAt(top: usize, pitch: u32, positions: v128): v128 {
  let logits = v128.load32_splat(top + i32x4.extract_lane(positions, 0) * pitch);
  logits = v128.load32_lane(top + i32x4.extract_lane(positions, 1) * pitch, logits, 1, 4);
  logits = v128.load32_lane(top + i32x4.extract_lane(positions, 2) * pitch, logits, 2, 8);
  return v128.load32_lane(top + i32x4.extract_lane(positions, 3) * pitch, logits, 3, 12);
}

// @inline
function rowsAt(at: u32): v128 {
  return i32x4.add(i32x4.splat(globalRow(firstColumn + at / 4)), v128.load(LANES));
}

/**
 * Applies `topP` by rejection. While the mass that ranks ahead of a column's draw reaches that
 * column's limit, the column draws again from the tokens ahead.
 */
function redraw(at: u32, end: usize, lowLimit: v128, highLimit: v128): void {
  const pitch = width * 4;
  const top = threadCache() + at;
  const best = valuesBlock() + at;
  for (let round: u32 = 1; ; round++) {
    const position = v128.load(best, Best.Position);
    keepAhead(top, end, pitch, v128.load(best, Best.Logit), position);
    const isCut = joinPairs(f64x2.ge(lowMass, lowLimit), f64x2.ge(highMass, highLimit));
    if (!v128.any_true(isCut)) return;
    const drawn = draw(top, end, pitch, drawBits(entry.settings.draw.key, rowsAt(at), round));
    const positions = v128.bitselect(drawn, position, isCut);
    v128.store(best, positions, Best.Position);
    v128.store(best, logitsAt(top, pitch, positions), Best.Logit);
  }
}

/**
 * Returns the limit for `redraw`, which is `topP` times the mass. It is kept above 0, so that the
 * most probable token is always accepted.
 */
// @inline
function limitOf(mass: v128): v128 {
  const limit = f64x2.mul(mass, f64x2.splat(entry.settings.draw.topP));
  return f64x2.pmax(limit, f64x2.splat(f64.MIN_NORMAL_VALUE));
}

/**
 * Draws a token for each column, and leaves it in the `Best` arrays. If `hasTopK` is true, those
 * arrays must hold each column's `k`th best token on entry.
 */
function drawPositions(hasTopK: bool): void {
  const pitch = width * 4;
  const bytes = job.tile.length * pitch;
  const hasTopP = entry.settings.draw.topP < 1;
  const hasMinP = entry.settings.draw.logMinP > -Infinity;
  const four = i32x4.splat(4);
  let rows = rowsAt(0);
  // The random bits get a loop of their own. Each is a long dependency chain, and the processor can
  // overlap several here.
  for (let at: u32 = 0; at < columns * 4; at += VECTOR) {
    v128.store(
      totals + TOTAL_VECTORS * at,
      drawBits(entry.settings.draw.key, rows, 0),
      RANDOM_BITS,
    );
    rows = i32x4.add(rows, four);
  }
  for (let at: u32 = 0; at < columns * 4; at += VECTOR) {
    const top = threadCache() + at;
    const end = top + bytes;
    const best = valuesBlock() + at;
    if (hasTopK) {
      const behindLast = i32x4.add(v128.load(best, Best.Position), i32x4.splat(1));
      keepAhead(top, end, pitch, v128.load(best, Best.Logit), behindLast);
    } else sumMasses(top, end, pitch);
    const low = lowMass;
    const high = highMass;
    if (hasMinP) applyMinP(top, end, pitch, v128.load(totals + TOTAL_VECTORS * at, Total.Max));
    const positions = draw(top, end, pitch, v128.load(totals + TOTAL_VECTORS * at, RANDOM_BITS));
    v128.store(best, positions, Best.Position);
    v128.store(best, logitsAt(top, pitch, positions), Best.Logit);
    if (hasTopP) redraw(at, end, limitOf(low), limitOf(high));
  }
}

/**
 * Leaves each column's `k`th best token in the `Best` arrays. Each pass overwrites one logit, so
 * the passes work on a copy.
 */
function findKthBest(k: u32): void {
  if (k > 1) memory.copy(gradientCache(), threadCache(), job.tile.length * width * 4);
  findBest(threadCache());
  for (let rank: u32 = 1; rank < k; rank++) {
    removeBest(gradientCache());
    findBest(gradientCache());
  }
}

export function sampleColumns(): void {
  const k = u32(entry.settings.k);
  const length = job.tile.length;
  if (k < length) findKthBest(k);
  sweepPanel<f32>(Sweep.ExpAside, 0, length);
  finalizeTotals<f32, f32>(totals, firstColumn, columns);
  if (k > 1) drawPositions(k < length);
  for (let at: u32 = 0; at < columns * 4; at += VECTOR) {
    const best = valuesBlock() + at;
    const total = totals + TOTAL_VECTORS * at;
    const norm = v128.load(total, Total.Norm);
    const term = exp<f32>(f32x4.sub(v128.load(best, Best.Logit), v128.load(total, Total.Max)));
    v128.store(best, f32x4.mul(term, norm), Best.Logit);
    // A row without probabilities gets the index -1, which has all bits set.
    const position = v128.or(v128.load(best, Best.Position), v128.not(f32x4.gt(norm, zero())));
    v128.store(best, position, Best.Position);
  }
  storeBest(0, 1);
}
