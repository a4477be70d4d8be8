// The only way in and out of a tensor, so that no strategy knows of types or fusions.
// A run is `count` neighbouring elements from index `local` of the tile, `global` of the tensor.

import { Formula, Type, Word } from '../layout';
import { narrow, sizeShift, widen } from './convert';
import { addBias, applyDropout, applyMask, has } from './fusion';
import { computeType, isBackward, real, word } from './job';
import { minusInfinity, zero } from './vector';

// @inline
export function addressOf(operand: Word, local: u32): usize {
  return word(operand) + (local << sizeShift(word(Word.Type)));
}

/** Whether the tensors hold `T`, so that arithmetic can write straight to the output. */
// @inline
export function isNative<T>(): bool {
  return word(Word.Type) === u32(computeType<T>());
}

/** Whether loading would change nothing, so that the inputs can be read where they are. */
// @inline
export function readsInPlace<T>(): bool {
  if (!isNative<T>() || has(Word.Mask)) return false;
  return isBackward() ? !word(Word.HasDropout) : !has(Word.Bias) && real(Word.Scale) === 1;
}

/** The logits going forward, `y` going backward. An excluded one stands for probability 0. */
export function loadValues<T>(local: u32, global: u32, count: u32, target: usize): void {
  const scale = isBackward() ? 1 : real(Word.Scale);
  widen<T>(word(Word.Type), addressOf(Word.Input, local), target, count, scale as T);
  if (has(Word.Bias)) addBias<T>(target, global, count);
  if (has(Word.Mask)) {
    const linear = word(Word.Formula) === u32(Formula.SoftmaxBackward);
    applyMask<T>(target, global, count, linear ? zero() : minusInfinity<T>());
  }
}

/** `dy` after dropout, and 0 where excluded. */
function loadGradient<T>(local: u32, global: u32, count: u32, target: usize): void {
  widen<T>(word(Word.Type), addressOf(Word.Gradient, local), target, count, 1 as T);
  if (word(Word.HasDropout)) applyDropout<T>(target, global, count, true);
  if (has(Word.Mask)) applyMask<T>(target, global, count, zero());
}

/** Loads all that the formula reads. `gradient` is left alone going forward. */
export function loadRun<T>(
  local: u32,
  global: u32,
  count: u32,
  values: usize,
  gradient: usize,
): void {
  loadValues<T>(local, global, count, values);
  if (isBackward()) loadGradient<T>(local, global, count, gradient);
}

/** Where to compute a run's results before `storeRun`. */
// @inline
export function resultsAt<T>(local: u32, scratch: usize): usize {
  return isNative<T>() ? addressOf(Word.Output, local) : scratch;
}

/** Turns computed results into the output. `results` may be changed. */
export function storeRun<T>(local: u32, global: u32, count: u32, results: usize): void {
  const type: Type = word(Word.Type);
  if (isBackward()) {
    // A NaN total would otherwise reach the excluded elements.
    if (has(Word.Mask)) applyMask<T>(results, global, count, zero());
  } else if (word(Word.HasDropout)) {
    if (word(Word.Undropped)) narrow<T>(type, results, addressOf(Word.Undropped, local), count);
    applyDropout<T>(results, global, count, false);
  }
  const output = addressOf(Word.Output, local);
  if (results !== output) narrow<T>(type, results, output, count);
}
