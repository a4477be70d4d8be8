// Builds plans, which are lists of kernel launches, so that the CUDA backend's runtime can
// run the benchmark's own kernels.

import { fileURLToPath } from 'node:url';
// These types are imported by file path, because `@softmax/cuda-native` does not export its
// runtime.
import type { CudaPlan, Launch } from '../../../../../packages/cuda-native/dist/planner/plan.js';
import type { CudaRuntime } from '../../../../../packages/cuda-native/dist/runtime.js';

export type { CudaPlan, CudaRuntime };

export type Grid = Pick<Launch, 'blocks' | 'threads'>;

/** Returns a plan that launches the given entry points of `kernels/<name>.cu` in order. */
export function planOf(
  name: string,
  steps: readonly (readonly [entry: string, grid: Grid])[],
  workspaceBytes: number = 0,
): CudaPlan {
  // The path goes up to the package's root, so it works whether this file runs from `src` or
  // `dist`.
  const module = fileURLToPath(new URL(`../../../dist/kernels/${name}`, import.meta.url));
  const launches = steps.map(
    ([entry, grid]): Launch => ({ module, entry, ...grid, sharedBytes: 0 }),
  );
  return { strategy: name, kernel: name, launches, lanes: 1, slices: 1, workspaceBytes };
}
