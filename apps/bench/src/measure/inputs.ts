// Generates the seeded tensors and options of a workload, which is one call to be timed. Every
// contender (a backend or library being timed) gets the same data.

import type { FloatArray, FloatType, HostTensor } from '@softmax/core';
import { allocateArray, isBackward, isReduction, randomBits } from '@softmax/core/backend';
import { decodeFloats, encodeFloats } from '@softmax/core/spec';
import { countElements, type Extent, extentOf, rowStart, type Workload } from '../plan/workload.js';
import { type Reduction, reductionOf } from './reduction.js';

/** The scale of attention scores for a head size of 64, which is 1 / √64. */
const ATTENTION_SCALE = 0.125;
const DROPOUT = { rate: 0.1, seed: 1 } as const;
/** The cap that Gemma 2 puts on its attention logits. */
const SOFTCAP = 50;
const GRAD_SCALE = 1024;
/**
 * The number of unused elements after each row of a `pitched` input, which is one with gaps between
 * its rows, as with a padded vocabulary.
 */
const ROW_GAP = 64;
const LOGIT_RANGE = 8;
/**
 * Logits in this small range are nearly uniform, so `topP: 0.9` keeps about four fifths of a row.
 */
const FLAT_RANGE = 1;
/**
 * Each row of a `peaked` workload gets `count` large logits, which descend from `highest` by
 * `step`. They hold nearly all the probability, as in the output of a confident language model.
 */
const PEAKS = { count: 24, highest: 24, step: 1 / 3 } as const;
/**
 * Large tensors repeat a random pattern of about this many elements, which is quicker to generate
 * and still too long for a branch predictor to learn.
 */
const PATTERN_ELEMENTS = 2 ** 18;
const SEEDS = { logits: 1, gradient: 2, bias: 3, mask: 4, peaks: 6, sink: 7 } as const;

export interface CallOptions {
  readonly axis: number;
  readonly scale?: number;
  /** A bias with one value for each position along the softmax axis, broadcast over all rows. */
  readonly bias?: HostTensor;
  /** A key-padding mask, which varies along the batch dimension and the softmax axis only. */
  readonly mask?: HostTensor<Uint8Array, 'bool'>;
  readonly causal?: true;
  readonly dropout?: typeof DROPOUT;
  readonly gradScale?: number;
  readonly softcap?: number;
  /**
   * The attention sinks, one for each head. The heads are the second dimension if that comes before
   * the softmax axis; otherwise there is a single sink.
   */
  readonly sink?: HostTensor;
  readonly outputType?: 'float32';
}

/** The data of a workload. Every contender receives the same arrays. */
export interface Inputs {
  readonly workload: Workload;
  /** The full-size inputs: `[x]` for a forward call, and `[y, dy]` for a backward call. */
  readonly tensors: readonly HostTensor[];
  readonly options: CallOptions;
  /** The tensor that receives the result, for contenders that can write into given memory. */
  readonly out: HostTensor;
  readonly reduction?: Reduction;
}

/** Returns seeded values in `(-range, range)`, with a triangular distribution that peaks at 0. */
function randomFloats(count: number, range: number, seed: number, type: FloatType): FloatArray {
  const key = [seed, 0] as const;
  const values = new Float64Array(count);
  for (let index = 0; index < count; index++) {
    const bits = randomBits(key, index);
    values[index] = (((bits >>> 16) - (bits & 0xffff)) / 0x10000) * range;
  }
  return encodeFloats(values, type);
}

export function allocateLike<Data extends FloatArray | Int32Array>(
  data: Data,
  elements: number,
): Data {
  return new (data.constructor as new (length: number) => Data)(elements);
}

function repeatToFill(pattern: FloatArray, elements: number): FloatArray {
  const data = allocateLike(pattern, elements);
  for (let start = 0; start < elements; start += pattern.length) {
    data.set(pattern.subarray(0, elements - start), start);
  }
  return data;
}

function addPeaks(logits: FloatArray, workload: Workload): void {
  const { length, inner } = extentOf(workload);
  const heights = Array.from(
    { length: PEAKS.count },
    (_, rank) => PEAKS.highest - rank * PEAKS.step,
  );
  const peaks = encodeFloats(heights, workload.type);
  for (let row = 0; row < logits.length / length; row++) {
    const start = rowStart(row, length, inner);
    for (let rank = 0; rank < peaks.length; rank++) {
      logits[start + (randomBits([SEEDS.peaks, rank], row) % length) * inner] = peaks[rank];
    }
  }
}

/**
 * Computes log-softmax in place, to make the `y` of a backward call. The project's
 * reference implementation is far slower, and these logits are small enough that the
 * maximum need not be subtracted.
 */
function logSoftmax(x: Float64Array, { outer, length, inner }: Extent): Float64Array {
  for (let row = 0; row < outer * inner; row++) {
    const start = rowStart(row, length, inner);
    let sum = 0;
    for (let j = 0; j < length; j++) sum += Math.exp(x[start + j * inner]);
    const logSum = Math.log(sum);
    for (let j = 0; j < length; j++) x[start + j * inner] -= logSum;
  }
  return x;
}

function patternsOf(workload: Workload): FloatArray[] {
  const { operation, type } = workload;
  const { outer, length, inner } = extentOf(workload);
  // The pattern has an odd number of slabs (outer indices). With an even number, a kernel whose row
  // index was off by a power of two could read identical data and pass the check.
  const slabs = Math.min(outer, Math.ceil(PATTERN_ELEMENTS / (length * inner)) | 1);
  const range = workload.logits === 'flat' ? FLAT_RANGE : LOGIT_RANGE;
  const logits = randomFloats(slabs * length * inner, range, SEEDS.logits, type);
  if (workload.logits === 'peaked') addPeaks(logits, workload);
  if (!isBackward(operation)) return [logits];
  const logs = logSoftmax(decodeFloats(logits, type), { outer: slabs, length, inner });
  const y = operation === 'softmaxBackward' ? logs.map(Math.exp) : logs;
  return [encodeFloats(y, type), randomFloats(y.length, 1, SEEDS.gradient, type)];
}

function positionBias({ dims, axis, type }: Workload): HostTensor {
  return {
    data: randomFloats(dims[axis], 1, SEEDS.bias, type),
    dims: dims.map((size, dimension) => (dimension === axis ? size : 1)),
    type,
  };
}

/**
 * Builds a mask in which each sequence keeps its first 75% to 100% of keys, like a padded batch.
 */
function keyPaddingMask({ dims, axis }: Workload): HostTensor<Uint8Array, 'bool'> {
  const maskDims = dims.map((size, dimension) =>
    dimension === 0 || dimension === axis ? size : 1,
  );
  const keys = dims[axis];
  const data = new Uint8Array(countElements(maskDims));
  for (let start = 0; start < data.length; start += keys) {
    const padding = randomBits([SEEDS.mask, 0], start) % (Math.floor(keys / 4) + 1);
    data.fill(1, start, start + keys - padding);
  }
  return { data, dims: maskDims, type: 'bool' };
}

function headSinks({ dims, axis, type }: Workload): HostTensor {
  const own = dims.map((size, dimension) => (dimension === 1 && axis > 1 ? size : 1));
  return { data: randomFloats(countElements(own), LOGIT_RANGE, SEEDS.sink, type), dims: own, type };
}

/**
 * Copies a tensor into a buffer that has `ROW_GAP` unused elements after each row. Returns that
 * buffer, and the dims and strides of the view that covers the original elements.
 */
export function pitched({
  data,
  dims,
  type,
}: HostTensor): [HostTensor, { dims: readonly number[]; strides: number[] }] {
  const length = dims[dims.length - 1];
  const padded = dims.with(-1, length + ROW_GAP);
  const spread = allocateLike(data, countElements(padded));
  for (let row = 0; row * length < data.length; row++) {
    spread.set(data.subarray(row * length, (row + 1) * length), row * (length + ROW_GAP));
  }
  const strides = padded.map((_, at) => countElements(padded.slice(at + 1)));
  return [
    { data: spread, dims: padded, type },
    { dims, strides },
  ];
}

function optionsOf(workload: Workload): CallOptions {
  const { fusion, axis } = workload;
  return {
    axis,
    ...(fusion.includes('scale') && { scale: ATTENTION_SCALE }),
    ...(fusion.includes('bias') && { bias: positionBias(workload) }),
    ...(fusion.includes('mask') && { mask: keyPaddingMask(workload) }),
    ...(fusion.includes('causal') && { causal: true }),
    ...(fusion.includes('dropout') && { dropout: DROPOUT }),
    ...(fusion.includes('softcap') && { softcap: SOFTCAP }),
    ...(fusion.includes('sink') && { sink: headSinks(workload) }),
    ...(fusion.includes('outputType') && { outputType: 'float32' }),
    ...(fusion.includes('gradScale') && { gradScale: GRAD_SCALE }),
  };
}

export function createInputs(workload: Workload): Inputs {
  const { dims, type } = workload;
  const elements = countElements(dims);
  const tensors = patternsOf(workload).map(
    (pattern): HostTensor => ({ data: repeatToFill(pattern, elements), dims, type }),
  );
  const options = optionsOf(workload);
  if (isReduction(workload.operation))
    return { workload, tensors, options, ...reductionOf(workload) };
  const outType = options.outputType ?? type;
  const out = { data: allocateArray(outType, elements) as FloatArray, dims, type: outType };
  return { workload, tensors, options, out };
}

/**
 * Returns a function that tells whether the padding mask and the causal mask keep an element. The
 * element is given by its slab (its outer index) and its position along the softmax axis.
 */
export function keepRule({
  workload,
  options,
}: Inputs): (slab: number, position: number) => boolean {
  const { outer, length } = extentOf(workload);
  const { mask, causal } = options;
  const slabsPerSequence = mask ? outer / (mask.data.length / length) : outer;
  const queries = workload.dims.at(-2) ?? 1;
  return (slab, position) => {
    if (causal && position > (slab % queries) + length - queries) return false;
    return (
      mask === undefined || mask.data[Math.floor(slab / slabsPerSequence) * length + position] !== 0
    );
  };
}
