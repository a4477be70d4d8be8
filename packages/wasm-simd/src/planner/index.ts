// The planner's entry point. It checks the backend's size limits, and then chooses a kernel.

import { type Problem, SoftmaxError } from '@softmax/core/backend';
import type { Strategy } from '../generated/job.js';
import { chooseStrategy, type WasmPlan } from './softmax.js';

export type { WasmPlan } from './softmax.js';

/** The kernels index elements with 32-bit integers. */
const MAX_ELEMENTS = 2 ** 32 - 1;
/**
 * The longest row. Memory is reserved for the maximum and sum of each 2,048 elements of a row,
 * which takes 2 MiB at this length.
 */
export const MAX_LENGTH = 2 ** 28;

/**
 * Chooses a kernel for `problem`. The choice does not depend on the thread count, so the number of
 * threads cannot change a result.
 */
export function plan(problem: Problem, pinned?: Strategy): WasmPlan {
  const { outer, length, inner } = problem;
  if (outer * length * inner > MAX_ELEMENTS) {
    throw new SoftmaxError(
      'UNSUPPORTED',
      `The tensor has ${outer * length * inner} elements; wasm-simd takes fewer than 2^32, so call it on parts.`,
    );
  }
  if (length > MAX_LENGTH) {
    throw new SoftmaxError(
      'UNSUPPORTED',
      `The axis has ${length} elements; wasm-simd takes at most 2^28, so use another backend.`,
    );
  }
  return chooseStrategy(problem, pinned);
}
