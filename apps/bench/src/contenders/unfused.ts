// Rewrites a fused call, such as softmax with a scale and a mask, as the separate steps that a
// library without fusion would run.

import { isBackward, isReduction } from '@softmax/core/backend';
import { type Inputs, keepRule } from '../measure/inputs.js';
import { countElements, extentOf, OWN_FUSIONS } from '../plan/workload.js';
import { decline } from './contender.js';

/** A forward call in the form `operation(x · scale + addend)`. */
export interface UnfusedCall {
  readonly operation: 'softmax' | 'logSoftmax';
  readonly scale?: number;
  /** If this is present, the operation is followed by a top-k that selects this many elements. */
  readonly k?: number;
  /**
   * The bias, the mask and the causal mask, combined into one broadcast tensor that is -Infinity at
   * excluded positions. A model would build it once, so building it is not timed.
   */
  readonly addend?: { readonly data: Float32Array; readonly dims: number[] };
}

function addendOf(inputs: Inputs): UnfusedCall['addend'] {
  const { workload } = inputs;
  const { bias, mask, causal, axis } = inputs.options;
  if (!bias && !mask && !causal) return undefined;
  const varies = (dimension: number): boolean =>
    dimension === axis ||
    (dimension === 0 && mask !== undefined) ||
    (dimension === axis - 1 && causal === true);
  const dims = workload.dims.map((size, dimension) => (varies(dimension) ? size : 1));
  const { outer, length } = extentOf(workload);
  const queries = causal ? dims[axis - 1] : 1;
  const rows = countElements(dims) / length;
  const slabsPerSequence = outer / (rows / queries);
  const keeps = keepRule(inputs);
  const data = new Float32Array(rows * length);
  for (let row = 0; row < rows; row++) {
    const slab = Math.floor(row / queries) * slabsPerSequence + (row % queries);
    for (let j = 0; j < length; j++) {
      data[row * length + j] = keeps(slab, j) ? (bias?.data[j] ?? 0) : Number.NEGATIVE_INFINITY;
    }
  }
  return { data, dims };
}

/**
 * Converts the call, or throws an `UNSUPPORTED` error through `decline` if a scale, an addition and
 * one forward operator cannot express it.
 */
export function unfusedCall(inputs: Inputs, hasTopK = false): UnfusedCall {
  const { type, fusion, dims, axis } = inputs.workload;
  const k = hasTopK ? inputs.reduction?.k : undefined;
  const operation = k === undefined ? inputs.workload.operation : 'softmax';
  if (isReduction(operation)) decline(`it is not measured on ${operation}`);
  if (k !== undefined && type !== 'float32') decline('its top-k is compared in float32 only');
  if (isBackward(operation)) decline('it has no backward kernel');
  if (fusion.includes('dropout')) decline('it cannot drop the same elements');
  const own = OWN_FUSIONS.find((name) => fusion.includes(name));
  if (own !== undefined) decline(`it is not measured with ${own}`);
  if (fusion.length > 0 && type !== 'float32') {
    decline('its separate steps are compared in float32 only');
  }
  if (fusion.includes('causal') && dims[axis - 1] > dims[axis]) {
    decline('it has no rule for the empty rows that more queries than keys leave');
  }
  return {
    operation: operation as UnfusedCall['operation'],
    k,
    scale: inputs.options.scale,
    addend: addendOf(inputs),
  };
}
