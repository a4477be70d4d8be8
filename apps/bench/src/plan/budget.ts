// Shrinks a workload (one call to be timed) to fit the memory budget, a
// limit on the size of one tensor.

import { tensorBytes, type Workload } from './workload.js';

/**
 * Removes rows, starting with the outermost dimension, until one tensor fits in `budgetBytes`. The
 * softmax axis and the dimensions after it decide which kernel runs, so they are never reduced,
 * even if the tensor is still too large.
 */
export function fitToBudget(workload: Workload, budgetBytes: number): Workload {
  const dims = [...workload.dims];
  for (let dimension = 0; dimension < workload.axis; dimension++) {
    const bytesPerIndex = tensorBytes({ dims, type: workload.type }) / dims[dimension];
    dims[dimension] = Math.max(
      1,
      Math.min(dims[dimension], Math.floor(budgetBytes / bytesPerIndex)),
    );
  }
  const wasCut = dims.some((size, dimension) => size !== workload.dims[dimension]);
  return wasCut ? { ...workload, dims, cutFrom: workload.dims } : workload;
}
