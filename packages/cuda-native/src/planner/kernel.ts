// Chooses the compiled variant of a softmax kernel for a problem (a call's operation, shape and
// options), and gives that variant's limits. A pack is the 16 bytes of neighbouring elements that a
// thread loads with one instruction.

import {
  type Broadcast,
  BYTES_PER_ELEMENT,
  ceilDivide,
  computeType,
  type FloatType,
  isBackward,
  type Problem,
  usesOnly,
} from '@softmax/core/backend';
import { MAX_FUSED_THREADS, MAX_PLAIN_THREADS, PACK_BYTES } from '../generated/job.js';
import type { KernelName } from './plan.js';
import type { Shape } from './shape.js';

const WORD_BYTES = 4;

/**
 * Whether a problem can run on the kernels whose names lack `_fused`. Those leave out options such
 * as a bias, a mask and dropout, and so need fewer registers.
 */
function isPlain(problem: Problem): boolean {
  return usesOnly(problem, { scale: true, causal: true, sink: true, views: true });
}

export function kernelOf(
  { problem, type }: Shape,
  module: string,
  variant: string = module,
): KernelName {
  const direction = isBackward(problem.operation) ? 'backward' : 'forward';
  return { module, entry: `${variant}_${type}_${direction}${isPlain(problem) ? '' : '_fused'}` };
}

/**
 * Returns the launch bound of the problem's kernel in `online.cu`. At least this many threads fit
 * on a multiprocessor, however a driver compiles the kernel.
 */
export function maxThreads({ problem }: Shape): number {
  return isPlain(problem) && problem.type !== 'float64' ? MAX_PLAIN_THREADS : MAX_FUSED_THREADS;
}

/**
 * Returns the bytes that a kernel keeps in shared memory for a pack of `elements` elements, between
 * the pass that sums a row and the pass that writes its results. It must equal the size of
 * `Tensors::Kept` in `load-store.cuh`.
 */
export function keptBytes({ problem, type }: Shape, elements: number): number {
  const wordsOf = (of: FloatType): number =>
    ceilDivide(elements * BYTES_PER_ELEMENT[of], WORD_BYTES);
  const computed = wordsOf(isPlain(problem) ? type : computeType(type));
  return WORD_BYTES * (computed + (isBackward(problem.operation) ? wordsOf(type) : 0));
}

/**
 * Whether a broadcast operand, such as a bias, is either contiguous or constant within every
 * aligned pack of columns. Columns are the rows of a softmax whose axis is not the last,
 * which lie side by side in memory.
 */
function isUniformInPacks(layout: Broadcast | null, packSize: number): boolean {
  const term = layout?.inner[0];
  return term === undefined || (term.divisor === 1 ? term.size : term.divisor) % packSize === 0;
}

/**
 * Whether a thread of `strided`, the kernel for an axis that is not the last, can load a pack of
 * columns at once, from every operand.
 */
export function canPackColumns({ problem, packSize }: Shape): boolean {
  const { inner, bias, mask, sink, outputAlignment = PACK_BYTES } = problem;
  return (
    inner % packSize === 0 &&
    outputAlignment >= PACK_BYTES &&
    [bias, mask, sink?.tensor ?? null].every((layout) => isUniformInPacks(layout, packSize))
  );
}
