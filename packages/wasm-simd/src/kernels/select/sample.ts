// `sample` of a measured row. What is in play is always a leading part of the order, so one cut
// describes it. A draw picks a block by its mass in play, and then looks at that block alone.

import { BLOCK, EmptyRows, PARTIAL_BYTES } from '../../generated/kernels/job';
import { blockCount, Partial, revisit, row, values, weightOf } from '../blocks';
import { mix } from '../fusion';
import { globalRow, gradientBlock, job } from '../job';
import { exp } from '../math';
import { exponentiateRun, sumOfLanes } from '../reduce';
import { entry } from '../row-settings';
import { bytesOf, leading, minusInfinity, storeFour } from '../vector';
import { logits, positions, selectLeading } from './candidates';
import { above } from './order';

const GROUP_BYTES: u32 = 64;
const GOLDEN_RATIO: u32 = 0x9e3779b9;

let partials: usize = 0;
let max: f64 = 0;
/** A float64 for each block: its mass in play, relative to `exp(max)`. A selection works here first. */
let masses: usize = 0;
/** In play is every logit above this, and each equal one before `cutPosition`. */
let cutLogit: f64 = 0;
let cutPosition: u32 = 0;

/** The spec's generator, for four rows of the whole tensor. */
// @inline
export function drawBits(key: u64, rows: v128, round: u32): v128 {
  const first = mix(v128.xor(rows, i32x4.splat(u32(key))));
  return mix(i32x4.add(first, i32x4.splat(u32(key >> 32) + round * GOLDEN_RATIO)));
}

/** A number between 0 and 1. */
function uniform(round: u32): f64 {
  const bits = drawBits(entry.settings.draw.key, i32x4.splat(globalRow(row)), round);
  return (f64(u32(i32x4.extract_lane(bits, 0))) + 0.5) / 4294967296.0;
}

// @inline
function weightOfBlock(block: u32): f64 {
  return f64x2.extract_lane(weightOf(partials + block * PARTIAL_BYTES, f64x2.splat(max)), 0);
}

// @inline
function inPlayAt<T>(group: usize, at: u32, bytes: u32, minimum: v128): v128 {
  const reaches = v128.ge<T>(v128.load(group + at), minimum);
  return bytes < GROUP_BYTES ? v128.and(reaches, leading(bytes - at)) : reaches;
}

/** Copies a group, of which `bytes` count, with -Infinity below `minimum`. Says if any logit stays. */
// @inline
function copyGroup<T>(group: usize, bytes: u32, minimum: v128, target: usize): bool {
  const nothing = minusInfinity<T>();
  const a = inPlayAt<T>(group, 0, bytes, minimum);
  const b = inPlayAt<T>(group, 16, bytes, minimum);
  const c = inPlayAt<T>(group, 32, bytes, minimum);
  const d = inPlayAt<T>(group, 48, bytes, minimum);
  storeFour(
    target,
    v128.bitselect(v128.load(group), nothing, a),
    v128.bitselect(v128.load(group, 16), nothing, b),
    v128.bitselect(v128.load(group, 32), nothing, c),
    v128.bitselect(v128.load(group, 48), nothing, d),
  );
  return v128.any_true(v128.or(v128.or(a, b), v128.or(c, d)));
}

/** The same for a run. Where it `packs`, groups with nothing are left out. Returns the copy's end. */
function copyRun<T>(from: usize, end: usize, threshold: T, target: usize, packs: bool): usize {
  const minimum = v128.splat<T>(threshold);
  const keepsAll = u32(!packs);
  let group = from;
  let to = target;
  for (; group + GROUP_BYTES <= end; group += GROUP_BYTES) {
    to += GROUP_BYTES * (u32(copyGroup<T>(group, GROUP_BYTES, minimum, to)) | keepsAll);
  }
  if (group < end) copyGroup<T>(group, u32(end - group), minimum, to);
  return to + (end - group);
}

/** Writes `exp(z - the block's maximum)` of what is in play to the gradient block, and sums it. */
function exponentiateInPlay<T>(block: u32, count: u32, packs: bool): f64 {
  const start = block * BLOCK;
  const split = values + bytesOf<T>(cutPosition > start ? min(count, cutPosition - start) : 0);
  const copy = gradientBlock();
  const middle = copyRun<T>(values, split, cutLogit as T, copy, packs);
  const end = copyRun<T>(split, values + bytesOf<T>(count), above<T>(cutLogit as T), middle, packs);
  return exponentiateRun<T>(
    copy,
    copy,
    u32(end - copy),
    load<f64>(partials + block * PARTIAL_BYTES, Partial.Max) as T,
  );
}

/** Sets the blocks' masses for the present cut, and returns their sum. */
function weighBlocks<T>(): f64 {
  const blocks = blockCount(job.problem.length);
  let total: f64 = 0;
  for (let block: u32 = 0; block < blocks; block++) {
    const partial = partials + block * PARTIAL_BYTES;
    const top = load<f64>(partial, Partial.Sum) > 0 ? load<f64>(partial, Partial.Max) : -Infinity;
    let mass: f64 = 0;
    if (top > cutLogit || (top === cutLogit && block * BLOCK < cutPosition)) {
      const sum =
        cutLogit === -Infinity
          ? load<f64>(partial, Partial.Sum)
          : exponentiateInPlay<T>(block, revisit<T>(block * BLOCK, BLOCK), true);
      mass = sum * weightOfBlock(block);
    }
    store<f64>(masses + block * 8, mass);
    total += mass;
  }
  return total;
}

/** Set by `passing`: how far the point lies into the term that it chose. */
let remainder: f64 = 0;

/** The first term at which the running total passes `point`; after rounding, the last that is not 0. */
function passing<T>(terms: usize, first: u32, end: u32, point: f64): u32 {
  let chosen = first;
  let rest = point;
  for (let at = first; at < end && rest >= 0; at++) {
    const term = f64(load<T>(terms + bytesOf<T>(at)));
    if (term === 0) continue;
    chosen = at;
    remainder = rest;
    rest -= term;
  }
  return chosen;
}

/** `passing` for a block's exponentials, a group at a time for as long as more mass must follow. */
function passingInBlock<T>(terms: usize, count: u32, point: f64): u32 {
  const groupSize = GROUP_BYTES >> alignof<T>();
  let first: u32 = 0;
  let pointFromFirst = point;
  let rest = point;
  for (let at: u32 = 0; at + groupSize <= count && rest >= 0; at += groupSize) {
    const group = terms + bytesOf<T>(at);
    const pairs = v128.add<T>(v128.load(group), v128.load(group, 16));
    const sum = sumOfLanes<T>(
      v128.add<T>(pairs, v128.add<T>(v128.load(group, 32), v128.load(group, 48))),
    );
    if (sum === 0) continue;
    first = at;
    pointFromFirst = rest;
    rest -= sum;
  }
  return passing<T>(terms, first, count, pointFromFirst);
}

/**
 * Draws the position at `point` of the mass in play, and moves the cut to just ahead of it. It
 * returns false if that position is not in play. This happens when a streamed block is copied in
 * again after another thread has changed it; the cut could then move back, and the rounds never end.
 */
function draw<T>(point: f64): bool {
  const block = passing<f64>(masses, 0, blockCount(job.problem.length), point);
  const count = revisit<T>(block * BLOCK, BLOCK);
  exponentiateInPlay<T>(block, count, false);
  const offset = passingInBlock<T>(gradientBlock(), count, remainder / weightOfBlock(block));
  cutLogit = f64(load<T>(values + bytesOf<T>(offset)));
  cutPosition = block * BLOCK + offset;
  return load<T>(gradientBlock() + bytesOf<T>(offset)) > 0;
}

/** Moves the cut to just ahead of the last of the leading `k`. */
function cutAtLastLeading<T>(total: f64): void {
  selectLeading<T>(masses, total, 0);
  cutLogit = Infinity;
  for (let at: u32 = 0; at < u32(entry.settings.k); at++) {
    const logit = f64(load<T>(logits + bytesOf<T>(at)));
    if (logit > cutLogit) continue;
    cutLogit = logit;
    cutPosition = load<u32>(positions + at * 4);
  }
}

/** Says whether `minP` moved the cut. */
function applyMinP<T>(): bool {
  const logMinP = entry.settings.draw.logMinP;
  let minimum = (max + logMinP) as T;
  if (f64(minimum) - max < logMinP) minimum = above<T>(minimum);
  if (f64(minimum) <= cutLogit) return false;
  cutLogit = f64(minimum);
  cutPosition = u32.MAX_VALUE;
  return true;
}

/** Leaves the cut at the draw, and says whether there is one. */
function drawSurvivor<T>(total: f64): bool {
  cutLogit = -Infinity;
  cutPosition = 0;
  const k = u32(entry.settings.k);
  if (k < job.problem.length) {
    cutAtLastLeading<T>(total);
    if (k === 1) return true;
    cutPosition++;
  }
  let mass = weighBlocks<T>();
  const limit = entry.settings.draw.topP < 1 ? entry.settings.draw.topP * mass : Infinity;
  if (applyMinP<T>()) mass = weighBlocks<T>();
  for (let round: u32 = 0; ; round++) {
    if (!draw<T>(uniform(round) * mass)) return false;
    // What is ahead of the draw holds less than all that was in play.
    if (mass <= limit) break;
    mass = weighBlocks<T>();
    if (mass === 0 || mass < limit) break;
  }
  return true;
}

export function sampleRow<T>(partialsAddress: usize, spare: usize, rowMax: f64, total: f64): void {
  partials = partialsAddress;
  max = rowMax;
  masses = spare;
  let position: i32 = -1;
  let probability: f64 = total === 0 && job.problem.emptyRows === EmptyRows.Zero ? 0 : NaN;
  if (total > 0 && drawSurvivor<T>(total)) {
    position = cutPosition;
    probability = f64x2.extract_lane(exp<f64>(f64x2.splat(cutLogit - max)), 0) / total;
  }
  store<i32>(job.reduced.indices + row * 4, position);
  store<T>(job.reduced.results + bytesOf<T>(row), probability as T);
}
