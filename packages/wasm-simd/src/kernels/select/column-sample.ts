// `sample` of a float32 panel whose maxima are known, four columns at a time. The second half of the
// cache holds the exponentials of what is in play, and 0 for the rest. Totals run up in float64.

import { THREAD_CACHE_BYTES } from '../../generated/kernels/job';
import { finalizeTotals, STATE, Total } from '../finalize';
import { globalRow, job, threadCache, valuesBlock } from '../job';
import { exp } from '../math';
import { columns, firstColumn, gradientCache, state, width } from '../panel';
import { entry } from '../row-settings';
import { Sweep, sweepRows } from '../sweep';
import { VECTOR, zero } from '../vector';
import { findLeaders, Leader, removeLeaders, storeLeaders } from './column-top-k';
import { drawBits } from './sample';

const TERMS: u32 = THREAD_CACHE_BYTES / 2;
/** Once the rows are summed, this field of a `Total` holds the random bits for their first draw. */
const RANDOM_BITS: u32 = Total.Compensation;
const LANES = memory.data<u32>([0, 1, 2, 3], 16);
/** With these bits above it, a word is the float64 `2^20 + word / 2^32`. Then `2^20 - 2^-33`. */
const UNIFORM = memory.data<u32>([0x41300000, 0x41300000, 0xffffffff, 0x412fffff], 16);

/** The masses in play of the first two columns, and of the other two. */
let lowMass: v128 = i32x4(0, 0, 0, 0);
let highMass: v128 = i32x4(0, 0, 0, 0);

// @inline
function widenPair(address: usize): v128 {
  return f64x2.promote_low_f32x4(v128.load64_zero(address));
}

/** Joins two float64 comparisons, or counts, into 32-bit lanes. */
// @inline
function joinPairs(low: v128, high: v128): v128 {
  return v128.shuffle<f32>(low, high, 0, 2, 4, 6);
}

// @inline
function weigh(top: usize, end: usize, pitch: u32): void {
  let low = zero();
  let high = zero();
  for (let line = top + TERMS; line < end + TERMS; line += pitch) {
    low = f64x2.add(low, widenPair(line));
    high = f64x2.add(high, widenPair(line + 8));
  }
  lowMass = low;
  highMass = high;
}

/** Keeps in play only what is ahead of `logit` at `position`. */
function keepAhead(top: usize, end: usize, pitch: u32, logit: v128, position: v128): void {
  const one = i32x4.splat(1);
  let row = zero();
  for (let line = top; line < end; line += pitch) {
    const own = v128.load(line);
    const winsTie = v128.and(f32x4.eq(own, logit), i32x4.gt_s(position, row));
    const isAhead = v128.or(f32x4.gt(own, logit), winsTie);
    v128.store(line, v128.and(v128.load(line, TERMS), isAhead), TERMS);
    row = i32x4.add(row, one);
  }
  weigh(top, end, pitch);
}

function applyMinP(top: usize, end: usize, pitch: u32, max: v128): void {
  const minimum = f32x4.splat(f32(entry.settings.draw.logMinP));
  for (let line = top; line < end; line += pitch) {
    const stays = f32x4.ge(f32x4.sub(v128.load(line), max), minimum);
    v128.store(line, v128.and(v128.load(line, TERMS), stays), TERMS);
  }
  weigh(top, end, pitch);
}

/** The first position at which the running total passes the point that `bits` name. */
// @inline
function draw(top: usize, end: usize, pitch: u32, bits: v128): v128 {
  const above = v128.load64_splat(UNIFORM);
  const offset = v128.load64_splat(UNIFORM, 8);
  const lowPoint = f64x2.mul(
    f64x2.sub(v128.shuffle<f32>(bits, above, 0, 4, 1, 5), offset),
    lowMass,
  );
  const highPoint = f64x2.mul(
    f64x2.sub(v128.shuffle<f32>(bits, above, 2, 6, 3, 7), offset),
    highMass,
  );
  let low = zero();
  let high = zero();
  let lowCount = zero();
  let highCount = zero();
  // The whole mass always passes the point, so the last row need not be looked at.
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

/** Draws again in each column for as long as `topP` cuts its draw. */
function redraw(at: u32, end: usize, lowLimit: v128, highLimit: v128): void {
  const pitch = width * 4;
  const top = threadCache() + at;
  const leader = valuesBlock() + at;
  for (let round: u32 = 1; ; round++) {
    const position = v128.load(leader, Leader.Position);
    keepAhead(top, end, pitch, v128.load(leader, Leader.Logit), position);
    const isCut = joinPairs(f64x2.ge(lowMass, lowLimit), f64x2.ge(highMass, highLimit));
    if (!v128.any_true(isCut)) return;
    const drawn = draw(top, end, pitch, drawBits(entry.settings.draw.key, rowsAt(at), round));
    const positions = v128.bitselect(drawn, position, isCut);
    v128.store(leader, positions, Leader.Position);
    v128.store(leader, logitsAt(top, pitch, positions), Leader.Logit);
  }
}

/** The mass ahead of a draw at which `topP` cuts it. It is above 0, so that the first always stays. */
// @inline
function limitOf(mass: v128): v128 {
  const limit = f64x2.mul(mass, f64x2.splat(entry.settings.draw.topP));
  return f64x2.pmax(limit, f64x2.splat(f64.MIN_NORMAL_VALUE));
}

/** Leaves each column's draw as its `Leader`, which is the last of its leading `k` before. */
function drawLeaders(hasTopK: bool): void {
  const pitch = width * 4;
  const bytes = job.tile.length * pitch;
  const hasTopP = entry.settings.draw.topP < 1;
  const hasMinP = entry.settings.draw.logMinP > -Infinity;
  const four = i32x4.splat(4);
  let rows = rowsAt(0);
  // A pass of their own, as each is one long chain.
  for (let at: u32 = 0; at < columns * 4; at += VECTOR) {
    v128.store(state + STATE * at, drawBits(entry.settings.draw.key, rows, 0), RANDOM_BITS);
    rows = i32x4.add(rows, four);
  }
  for (let at: u32 = 0; at < columns * 4; at += VECTOR) {
    const top = threadCache() + at;
    const end = top + bytes;
    const leader = valuesBlock() + at;
    if (hasTopK) {
      const behindLast = i32x4.add(v128.load(leader, Leader.Position), i32x4.splat(1));
      keepAhead(top, end, pitch, v128.load(leader, Leader.Logit), behindLast);
    } else weigh(top, end, pitch);
    const low = lowMass;
    const high = highMass;
    if (hasMinP) applyMinP(top, end, pitch, v128.load(state + STATE * at, Total.Max));
    const positions = draw(top, end, pitch, v128.load(state + STATE * at, RANDOM_BITS));
    v128.store(leader, positions, Leader.Position);
    v128.store(leader, logitsAt(top, pitch, positions), Leader.Logit);
    if (hasTopP) redraw(at, end, limitOf(low), limitOf(high));
  }
}

/** Makes the last of each column's leading `k` its `Leader`. The passes use up a copy. */
function findLastLeaders(k: u32): void {
  if (k > 1) memory.copy(gradientCache(), threadCache(), job.tile.length * width * 4);
  findLeaders(threadCache());
  for (let rank: u32 = 1; rank < k; rank++) {
    removeLeaders(gradientCache());
    findLeaders(gradientCache());
  }
}

export function sampleColumns(): void {
  const k = u32(entry.settings.k);
  const length = job.tile.length;
  if (k < length) findLastLeaders(k);
  sweepRows<f32>(Sweep.ExpAside, 0, length);
  finalizeTotals<f32, f32>(state, firstColumn, columns);
  if (k > 1) drawLeaders(k < length);
  const end = valuesBlock() + columns * 4;
  for (
    let leader = valuesBlock(), own = state;
    leader < end;
    leader += VECTOR, own += Total.Bytes
  ) {
    const norm = v128.load(own, Total.Norm);
    const term = exp<f32>(f32x4.sub(v128.load(leader, Leader.Logit), v128.load(own, Total.Max)));
    v128.store(leader, f32x4.mul(term, norm), Leader.Logit);
    // All ones is -1.
    const position = v128.or(v128.load(leader, Leader.Position), v128.not(f32x4.gt(norm, zero())));
    v128.store(leader, position, Leader.Position);
  }
  storeLeaders(0, 1);
}
