// Builds the plans (lists of kernel launches) for two simple CUDA softmax baselines and for cuDNN.
// The benchmark compares the CUDA backend's kernels with these three.

import {
  type FloatType,
  type Operation,
  type Problem,
  powerOfTwoFrom,
  usesOnly,
} from '@softmax/core/backend';
import { decline } from '../../contenders/contender.js';
import { type CudaPlan, type Grid, planOf } from './launch.js';

const WARP_THREADS = 32;
const MAX_THREADS = 1024;
const ELEMENTWISE_THREADS = 256;
/**
 * Each thread of a baseline handles about this many elements. With only one, the baseline would
 * be dominated by starting threads and by its reduction tree, which would be unfair to it.
 */
const ELEMENTS_PER_THREAD = 4;
/** The CUDA addon requires at least this many bytes of scratch memory for each row. */
const ROW_WORKSPACE_BYTES = 16;

export type Planner = (problem: Problem) => CudaPlan;

const BOTH_WAYS: readonly Operation[] = ['softmax', 'softmaxBackward'];

function requirePlain(
  problem: Problem,
  operations: readonly Operation[],
  types: readonly FloatType[],
): void {
  const { operation, type, inner } = problem;
  const isTaken = operations.includes(operation) && types.includes(type);
  if (isTaken && inner === 1 && usesOnly(problem, {})) return;
  decline(`it is a plain ${operations.join(' or ')} of ${types.join(' or ')} along the last axis`);
}

function blockPerRow({ outer, length }: Problem): Grid {
  const wanted = powerOfTwoFrom(length / ELEMENTS_PER_THREAD);
  return { blocks: outer, threads: Math.min(Math.max(wanted, WARP_THREADS), MAX_THREADS) };
}

function elementwise({ outer, length }: Problem): Grid {
  const blocks = Math.ceil((outer * length) / (ELEMENTWISE_THREADS * ELEMENTS_PER_THREAD));
  return { blocks, threads: ELEMENTWISE_THREADS };
}

export function planFiveKernels(problem: Problem): CudaPlan {
  // Only float32 is allowed, because the steps store intermediate values in the output tensor, and
  // a 16-bit type would round them.
  requirePlain(problem, ['softmax'], ['float32']);
  const [rows, elements] = [blockPerRow(problem), elementwise(problem)];
  const steps = [
    ['row_max', rows],
    ['subtract', elements],
    ['exponentiate', elements],
    ['row_sum', rows],
    ['divide', elements],
  ] as const;
  return planOf('five-kernels', steps, problem.outer * ROW_WORKSPACE_BYTES);
}

export function planBlockTree(problem: Problem): CudaPlan {
  requirePlain(problem, BOTH_WAYS, ['float32', 'float16']);
  const direction = problem.operation === 'softmax' ? 'forward' : 'backward';
  return planOf('block-tree', [[`tree_${problem.type}_${direction}`, blockPerRow(problem)]]);
}

/** Returns a plan with no launches, because cuDNN chooses and launches its own kernels. */
export function planCudnn(problem: Problem): CudaPlan {
  requirePlain(problem, BOTH_WAYS, ['float32', 'float16', 'bfloat16']);
  return planOf('cudnn', []);
}
