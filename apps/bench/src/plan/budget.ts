import { tensorBytes, type Workload } from './workload.js';

/**
 * Cuts rows, outermost dimension first, until a tensor fits. The axis and the dimensions after it
 * choose the kernel, so they stay as they are even if the tensor is then still too large.
 */
export function fitToBudget(workload: Workload, budgetBytes: number): Workload {
  const dims = [...workload.dims];
  for (let dimension = 0; dimension < workload.axis; dimension++) {
    const sliceBytes = tensorBytes({ dims, type: workload.type }) / dims[dimension];
    dims[dimension] = Math.max(1, Math.min(dims[dimension], Math.floor(budgetBytes / sliceBytes)));
  }
  const wasCut = dims.some((size, dimension) => size !== workload.dims[dimension]);
  return wasCut ? { ...workload, dims, cutFrom: workload.dims } : workload;
}
