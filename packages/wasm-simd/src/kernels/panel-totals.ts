// What is done to a panel's state between its sweeps.

import { Formula, THREAD_PARTIALS_BYTES } from '../generated/kernels/job';
import { STATE, Total } from './finalize';
import { job, sumsRest, threadPartials } from './job';
import { lineBytes, state, width } from './panel';
import { combine } from './reduce';
import { sumsFewRows } from './sweep';
import { bytesOf, ones, VECTOR } from './vector';

/** Copies one vector of each state, at `offset`, to a plain array past the states, or back. */
function flatten(toArray: bool, offset: Total, bytes: u32): usize {
  const array = threadPartials() + (THREAD_PARTIALS_BYTES / (STATE + 1)) * STATE;
  for (let at: u32 = 0, own = state + offset; at < bytes; at += VECTOR, own += Total.Bytes) {
    if (toArray) v128.store(array + at, v128.load(own));
    else v128.store(own, v128.load(array + at));
  }
  return array;
}

/** In a folded panel, gives all a column's states the first's maximum, at `offset` 0, or norm, at 16. */
export function repeatStates<T>(offset: Total): void {
  const array = flatten(true, offset, bytesOf<T>(width));
  for (let half = bytesOf<T>(width); half < lineBytes<T>(); half *= 2) {
    for (let at = array; at < array + half; at += VECTOR) v128.store(at + half, v128.load(at));
  }
  flatten(false, offset, lineBytes<T>());
}

/** Leaves a folded column's maximum, at `offset` 0, or a sum in its first state. Halving keeps the error small. */
export function joinStates<T>(offset: Total): void {
  const isMax = offset === Total.Max;
  const array = flatten(true, offset, lineBytes<T>());
  for (let half = lineBytes<T>() / 2; half >= bytesOf<T>(width); half /= 2) {
    for (let at = array; at < array + half; at += VECTOR) {
      v128.store(at, combine<T>(isMax, v128.load(at), v128.load(at + half)));
    }
  }
  flatten(false, offset, bytesOf<T>(width));
}

/** In a folded panel only an exponential of 1 stays out of its sum, and those are counted. */
function joinLargest<T>(): void {
  for (let own = state; own < state + STATE * lineBytes<T>(); own += Total.Bytes) {
    const largest = v128.load(own, Total.Largest);
    const isOne = v128.eq<T>(largest, ones<T>());
    v128.store(own, v128.add<T>(v128.load(own, Total.Sum), v128.andnot(largest, isOne)), Total.Sum);
    v128.store(own, v128.and(largest, isOne), Total.Largest);
  }
  joinStates<T>(Total.Largest);
}

/** Completes each column's sum, once `sumRows` has seen all its rows. */
export function endSums<T>(formula: Formula): void {
  const hasLargest = (formula === Formula.LogSoftmax || sumsRest()) && !sumsFewRows<T>(formula);
  if (job.plan.fold > 1) {
    if (hasLargest) joinLargest<T>();
    joinStates<T>(Total.Sum);
  }
  const end = state + STATE * bytesOf<T>(width);
  for (let own = state; hasLargest && own < end; own += Total.Bytes) {
    const beyondOne = v128.sub<T>(v128.load(own, Total.Largest), ones<T>());
    v128.store(own, v128.add<T>(v128.load(own, Total.Sum), beyondOne), Total.Sum);
  }
}
