// The only way in and out of a tensor, so that no strategy knows of addresses, types or fusions.
// A run is `count` elements along the last dimension, from `(outer, depth, inner)` of the tile. A
// slab is the `length × inner` elements of one outer index, and so a row where the axis is the last.

import { DataType, Formula } from '../generated/kernels/job';
import { narrow, widen } from './convert';
import { applyEdits } from './edits';
import { addFused, applyDropout, applyMask } from './fusion';
import { computeType, isBackward, job, SIDE_BYTES, threadSide } from './job';
import { entry } from './row-settings';
import { applySlopes, capRun } from './softcap';
import { bytesOf, minusInfinity, zero } from './vector';

// The elements from one slab of a tensor to the next.
let densePitch: u32 = 0;
let inputPitch: u32 = 0;
let gradientPitch: u32 = 0;
let outputPitch: u32 = 0;
let undroppedPitch: u32 = 0;

// @inline
export function useTensors(): void {
  const pitches = job.problem.pitches;
  densePitch = job.tile.length * job.tile.inner;
  inputPitch = pitches.isSet ? pitches.input : densePitch;
  gradientPitch = pitches.isSet ? pitches.gradient : densePitch;
  outputPitch = pitches.isSet ? pitches.output : densePitch;
  undroppedPitch = pitches.isSet ? pitches.undropped : densePitch;
}

// @inline
function indexOf(pitch: u32, outer: u32, depth: u32, inner: u32): u32 {
  return outer * pitch + depth * job.tile.inner + inner;
}

/** The index in the whole tensor, as if it were dense, by which the fusions go. */
// @inline
function globalIndex(outer: u32, depth: u32, inner: u32): u32 {
  return job.tile.origin + (outer * job.tile.length + depth) * job.problem.inner + inner;
}

/** For prefetching, and for reading where the plan `readsInPlace`. */
// @inline
export function inputAt(outer: u32, depth: u32, inner: u32): usize {
  return job.tensors.input + (indexOf(inputPitch, outer, depth, inner) << job.plan.elementShift);
}

// @inline
export function gradientAt(outer: u32, depth: u32, inner: u32): usize {
  const index = indexOf(gradientPitch, outer, depth, inner);
  return job.tensors.gradient + (index << job.plan.elementShift);
}

/** The bytes of the input from one slab to the next. */
// @inline
export function inputStep(): u32 {
  return inputPitch << job.plan.elementShift;
}

/** What to prefetch after `count` slabs. The rows past the end of a view can be outside the memory. */
// @inline
export function inputAfter(first: u32, count: u32): usize {
  const isLast = job.problem.pitches.isSet && first + 2 * count > job.problem.outer;
  return inputAt(isLast ? first : first + count, 0, 0);
}

/** The bytes from one slab of values to the next, whether they are read in place or loaded. */
// @inline
export function valuesStep<T>(): u32 {
  return bytesOf<T>(job.plan.readsInPlace ? inputPitch : densePitch);
}

// @inline
export function gradientStep<T>(): u32 {
  return bytesOf<T>(job.plan.readsInPlace ? gradientPitch : densePitch);
}

// @inline
export function resultsStep<T>(): u32 {
  return bytesOf<T>(job.plan.writesInPlace ? outputPitch : densePitch);
}

// @inline
function hasGaps(pitch: u32, count: u32): bool {
  return pitch > densePitch && count > densePitch;
}

/** Copies a run, or whole slabs without their gaps, to `target`, times `scale`. */
// @inline
function gather<T>(source: usize, pitch: u32, target: usize, count: u32, scale: T): void {
  if (hasGaps(pitch, count)) gatherRows<T>(source, pitch, target, count, scale);
  else widen<T>(job.problem.type, source, target, count, scale);
}

function gatherRows<T>(source: usize, pitch: u32, target: usize, count: u32, scale: T): void {
  const end = target + bytesOf<T>(count);
  const step = pitch << job.plan.elementShift;
  for (let from = source, to = target; to < end; from += step, to += bytesOf<T>(densePitch)) {
    widen<T>(job.problem.type, from, to, densePitch, scale);
  }
}

/** `scale · tanh(x · cap.scale)` for a run of the input. */
function loadCapped<T>(source: usize, target: usize, count: u32, scale: T): void {
  const isReady = job.problem.type === computeType<T>() && !hasGaps(inputPitch, count);
  if (!isReady) gather<T>(source, inputPitch, target, count, 1 as T);
  capRun<T>(isReady ? source : target, target, bytesOf<T>(count), scale);
}

/** The usual case takes one pass, as an edit can start from the input. */
function loadEdited<T>(row: u32, depth: u32, count: u32, target: usize, scale: T): void {
  const gain = entry.settings.gain as T;
  const type = computeType<T>();
  const position = job.tile.depth + depth;
  const source = inputAt(row, depth, 0);
  if (scale === 1 && job.problem.type === type && !job.problem.cap.isSet) {
    gather<T>(source, inputPitch, target, count, gain);
    applyEdits<T>(row, position, count, source, inputStep(), gain, target);
    return;
  }
  if (job.problem.cap.isSet) loadCapped<T>(source, target, count, scale);
  else gather<T>(source, inputPitch, target, count, scale);
  applyEdits<T>(row, position, count, target, bytesOf<T>(densePitch), 1 as T, target);
  if (gain !== 1) widen<T>(type, target, target, count, gain);
}

/** The logits going forward, `y` going backward. An excluded one stands for probability 0. */
// @inline
function loadValues<T>(outer: u32, depth: u32, inner: u32, count: u32, target: usize): void {
  const global = globalIndex(outer, depth, inner);
  const source = inputAt(outer, depth, inner);
  const selects = job.problem.selection.isSet;
  const scale = (selects ? entry.settings.scale : isBackward() ? 1 : job.problem.scale) as T;
  if (selects && job.table.indexCount > 0) {
    loadEdited<T>(outer, depth, count, target, scale);
  } else if (job.problem.cap.isSet) loadCapped<T>(source, target, count, scale);
  else gather<T>(source, inputPitch, target, count, scale);
  if (job.problem.bias.isSet) addFused<T>(job.bias, job.problem.bias.type, target, global, count);
  if (job.problem.mask.isSet) {
    const linear = job.plan.formula === Formula.SoftmaxBackward;
    applyMask<T>(target, global, count, linear ? zero() : minusInfinity<T>());
  }
}

/** Loads all that the formula reads. Going backward `dy` is after dropout, and 0 where excluded. */
export function loadRun<T>(
  outer: u32,
  depth: u32,
  inner: u32,
  count: u32,
  values: usize,
  dy: usize,
): void {
  loadValues<T>(outer, depth, inner, count, values);
  if (!isBackward()) return;
  const global = globalIndex(outer, depth, inner);
  gather<T>(gradientAt(outer, depth, inner), gradientPitch, dy, count, 1 as T);
  if (job.problem.dropout.isSet) applyDropout<T>(dy, global, count, true);
  if (job.problem.mask.isSet) applyMask<T>(dy, global, count, zero());
}

/** Where to compute results before they are stored. */
// @inline
export function resultsAt<T>(outer: u32, depth: u32, inner: u32, scratch: usize): usize {
  if (!job.plan.writesInPlace) return scratch;
  return job.tensors.output + bytesOf<T>(indexOf(outputPitch, outer, depth, inner));
}

/** Takes a gradient back through the cap. The logits have lost `tanh` to the bias, or to `exp`. */
function chainCap<T>(source: usize, results: usize, count: u32): void {
  const most: u32 = SIDE_BYTES / sizeof<T>();
  for (let done: u32 = 0; done < count; done += most) {
    const part = min(most, count - done);
    loadCapped<T>(source + (done << job.plan.elementShift), threadSide(), part, 1 as T);
    applySlopes<T>(threadSide(), results + bytesOf<T>(done), bytesOf<T>(part));
  }
}

// @inline
function hasSlopes(): bool {
  return job.problem.cap.isSet && job.problem.loss.isSet;
}

/** Turns computed results into the output, for a run without gaps. `results` may be changed. */
export function storeRun<T>(outer: u32, depth: u32, inner: u32, count: u32, results: usize): void {
  const type = job.problem.widensOutput ? DataType.Float32 : job.problem.type;
  const shift: u32 = job.problem.widensOutput ? 2 : job.plan.elementShift;
  if (isBackward()) {
    // A NaN total would otherwise reach the excluded elements.
    if (job.problem.mask.isSet)
      applyMask<T>(results, globalIndex(outer, depth, inner), count, zero());
  } else if (job.problem.dropout.isSet) {
    const undropped = job.tensors.undropped;
    const at = indexOf(undroppedPitch, outer, depth, inner) << shift;
    if (undropped) narrow<T>(type, results, undropped + at, count);
    applyDropout<T>(results, globalIndex(outer, depth, inner), count, false);
  } else if (hasSlopes()) chainCap<T>(inputAt(outer, depth, inner), results, count);
  const output = job.tensors.output + (indexOf(outputPitch, outer, depth, inner) << shift);
  if (results !== output) narrow<T>(type, results, output, count);
}

export function storeSlabs<T>(first: u32, slabs: u32, results: usize): void {
  const isMasked = isBackward() && job.problem.mask.isSet;
  if (job.plan.writesInPlace && !isMasked && !job.problem.dropout.isSet) return;
  const widest = max(max(outputPitch, undroppedPitch), hasSlopes() ? inputPitch : 0);
  const together: u32 = widest > densePitch ? 1 : slabs;
  for (let slab: u32 = 0; slab < slabs; slab += together) {
    storeRun<T>(first + slab, 0, 0, together * densePitch, results + slab * resultsStep<T>());
  }
}

// @inline
export function loadSlabs<T>(first: u32, slabs: u32, values: usize, dy: usize): void {
  loadRun<T>(first, 0, 0, slabs * densePitch, values, dy);
}

/** Whether `width` columns at neighbouring depths make one run. */
// @inline
export function joinsDepths(width: u32): bool {
  return width === job.problem.inner;
}
