// Checks the result of a contender (a backend or library) before it is timed. The expected values
// and their error bounds come from the spec, the project's float64 reference implementation.

import type { Accuracy, FloatArray, HostTensor } from '@softmax/core';
import { decodeFloats, type Expected, expectation, worstElement } from '@softmax/core/spec';
import { extentOf, rowStart, type Workload } from '../plan/workload.js';
import type { ErrorRecord } from '../report/schema.js';
import { reductionSpec } from './check-reduction.js';
import { allocateLike, type Inputs, keepRule } from './inputs.js';
import { reductionOf } from './reduction.js';

/**
 * The float64 answer is slow to compute, so only about this many elements of a tensor are checked.
 */
const SAMPLED_ELEMENTS = { usual: 2 ** 17, brief: 2 ** 13 } as const;
/**
 * A result within this multiple of the spec's error bound counts as approximately right. That is
 * about 1% in float32: more than a naive sum loses, but less than a real mistake causes.
 */
const APPROXIMATE_ERROR_RATIO = 4096;
/** This bit pattern is a NaN in both float16 and bfloat16. */
const UNWRITTEN_HALF = 0xffff;

export interface Verdict {
  /**
   * `approximate` means that the error is outside the spec's bound, but within
   * `APPROXIMATE_ERROR_RATIO` times that bound.
   */
  readonly status: 'ok' | 'approximate' | 'wrong';
  readonly reason?: string;
  readonly error?: ErrorRecord;
}

export type Judge = (result: FloatArray, accuracy: Accuracy, indices?: Int32Array) => Verdict;

/**
 * Fills a tensor with NaN, so that a contender cannot pass with the output that the
 * previous contender left there.
 */
export function markUnwritten({ data }: HostTensor): void {
  data.fill(data instanceof Uint16Array ? UNWRITTEN_HALF : Number.NaN);
}

function hasUnwritten(data: FloatArray): boolean {
  return data.includes(data instanceof Uint16Array ? UNWRITTEN_HALF : Number.NaN);
}

/**
 * Picks the rows to check, which hold about `elements` elements and are spread evenly over the
 * tensor.
 */
function sampleRows(workload: Workload, elements: number): number[] {
  const { outer, length, inner } = extentOf(workload);
  const rows = outer * inner;
  const count = Math.min(rows, Math.max(2, Math.floor(elements / length)));
  // Dropout's random numbers depend on each element's index. Only the leading rows keep their
  // indices when the picked rows are packed together, so with dropout those are picked.
  const step = workload.fusion.includes('dropout') || count === 1 ? 1 : (rows - 1) / (count - 1);
  return Array.from({ length: count }, (_, index) => Math.round(index * step));
}

/**
 * Copies the given rows into a contiguous array. `data` may be a full-size tensor or a reduced one,
 * as long as it has the same number of values for every row of the workload.
 */
function gatherRows<Data extends FloatArray | Int32Array>(
  data: Data,
  rows: readonly number[],
  workload: Workload,
): Data {
  const { outer, inner } = extentOf(workload);
  const length = data.length / (outer * inner);
  const gathered = allocateLike(data, rows.length * length);
  rows.forEach((row, index) => {
    const start = rowStart(row, length, inner);
    for (let j = 0; j < length; j++) gathered[index * length + j] = data[start + j * inner];
  });
  return gathered;
}

function expectRows(inputs: Inputs, rows: readonly number[], accuracy: Accuracy): Expected {
  const { workload, tensors } = inputs;
  const { scale, bias, mask, causal, dropout, softcap, sink, outputType } = inputs.options;
  const { outer, length, inner } = extentOf(workload);
  const dims = [rows.length, length];
  const keeps = keepRule(inputs);
  const keptAt = (_: number, index: number): number =>
    Number(keeps(Math.floor(rows[Math.floor(index / length)] / inner), index % length));
  const sinkOf = (sinks: Float64Array, row: number): number[] => {
    const rowsOfHead = (outer * inner) / workload.dims[0] / sinks.length;
    return [sinks[Math.floor(row / rowsOfHead) % sinks.length]];
  };
  const sinks = sink && decodeFloats(sink.data, sink.type);
  return expectation(
    workload.operation,
    tensors.map(({ data, type }) => ({ data: gatherRows(data, rows, workload), dims, type })),
    {
      scale,
      softcap,
      outputType,
      sink: sinks && rows.map((row) => sinkOf(sinks, row)),
      ...(dropout && { dropout }),
      ...(bias && { bias: { ...bias, dims: [length] } }),
      ...((mask || causal) && {
        mask: { data: new Uint8Array(rows.length * length).map(keptAt), dims, type: 'bool' },
      }),
    },
    accuracy,
  ).output;
}

/**
 * Builds the inputs of a reduction (such as `topK`) that has no fused options,
 * keeping only the given rows. Rows are independent, so their results equal those of
 * the same rows in the whole tensor.
 */
function reductionOfRows(
  { workload, tensors: [x], reduction }: Inputs,
  rows: readonly number[],
): Inputs {
  const { outer, length, inner } = extentOf(workload);
  const dims = [rows.length, length];
  const part: Workload = { ...workload, dims, axis: 1 };
  const own = reductionOf(part);
  const targets = reduction?.targets;
  if (targets) own.reduction.targets?.data.set(gatherRows(targets.data, rows, workload));
  return {
    ...own,
    workload: part,
    tensors: [{ ...x, dims, data: gatherRows(x.data, rows, workload) }],
    // The loss is a mean over all rows, so the gradient of fewer rows must be scaled down to match.
    options: { axis: 1, ...(targets && { gradScale: rows.length / (outer * inner) }) },
  };
}

function verdictOn(
  sample: FloatArray,
  expected: Expected,
  placeOf: (index: number) => string,
): Verdict {
  const { index, actual, exact, share } = worstElement(sample, expected);
  const error: ErrorRecord = {
    shareOfBound: Number.isFinite(share) ? share : null,
    elementsChecked: sample.length,
  };
  if (share <= 1) return { status: 'ok', error };
  return {
    status: share <= APPROXIMATE_ERROR_RATIO ? 'approximate' : 'wrong',
    reason: `${placeOf(index)} is ${actual}; the exact value is ${exact}`,
    error,
  };
}

/**
 * Returns a function that checks results for `inputs`. The expected values are computed on first
 * use, and then shared by all contenders. With `brief`, fewer rows are checked.
 */
export function createJudge(inputs: Inputs, brief = false): Judge {
  const { workload, reduction } = inputs;
  const { length } = extentOf(workload);
  const rows = sampleRows(workload, SAMPLED_ELEMENTS[brief ? 'brief' : 'usual']);
  const expected: Partial<Record<Accuracy, Expected>> = {};
  // A reduction with fused options is always checked whole, because its mask or settings depend on
  // each row's position in the tensor.
  const isPart = brief && workload.fusion.length === 0;
  const judged = <Data extends FloatArray | Int32Array>(data: Data): Data =>
    isPart ? gatherRows(data, rows, workload) : data;
  const expectReduced = reduction && reductionSpec(isPart ? reductionOfRows(inputs, rows) : inputs);
  return (result, accuracy, indices) => {
    const elements = inputs.out.data.length;
    if (result.length !== elements) {
      return { status: 'wrong', reason: `it gave ${result.length} elements, not ${elements}` };
    }
    if (hasUnwritten(result)) {
      return { status: 'wrong', reason: 'an element is NaN or was never written' };
    }
    const reduced = expectReduced?.(accuracy, indices && judged(indices));
    const among = isPart ? 'among the sampled rows, ' : '';
    if (typeof reduced === 'string') return { status: 'wrong', reason: among + reduced };
    if (reduced) return verdictOn(judged(result), reduced, (index) => `${among}element ${index}`);
    expected[accuracy] ??= expectRows(inputs, rows, accuracy);
    return verdictOn(
      gatherRows(result, rows, workload),
      expected[accuracy],
      (index) => `row ${rows[Math.floor(index / length)]}, position ${index % length}`,
    );
  };
}
