// A baseline for the benchmark that computes softmax with ordinary JavaScript loops, as a
// program with no library would.

import type { FloatArray } from '@softmax/core';
import { isReduction, type MapOperation } from '@softmax/core/backend';
import { allocateLike, type Inputs } from '../measure/inputs.js';
import { TOP_P } from '../measure/reduction.js';
import { extentOf, HOST_MODES } from '../plan/workload.js';
import { type Contender, decline, type Runner, requireThreads } from './contender.js';

interface Arrays {
  /** The logits `x` of a forward call, or the forward result `y` of a backward call. */
  readonly input: FloatArray;
  readonly dy: FloatArray;
  readonly out: FloatArray;
}

/**
 * Computes one row, whose elements are at `start`, `start + step` and so on, up to but excluding
 * `end`.
 */
type RowLoop = (arrays: Arrays, start: number, end: number, step: number) => void;

function rowMax(x: FloatArray, start: number, end: number, step: number): number {
  let max = Number.NEGATIVE_INFINITY;
  for (let i = start; i < end; i += step) if (x[i] > max) max = x[i];
  return max;
}

const ROW_LOOPS: Readonly<Record<MapOperation, RowLoop>> = {
  softmax({ input: x, out }, start, end, step) {
    const max = rowMax(x, start, end, step);
    let sum = 0;
    for (let i = start; i < end; i += step) {
      const weight = Math.exp(x[i] - max);
      out[i] = weight;
      sum += weight;
    }
    const inverse = 1 / sum;
    for (let i = start; i < end; i += step) out[i] *= inverse;
  },
  logSoftmax({ input: x, out }, start, end, step) {
    const max = rowMax(x, start, end, step);
    let sum = 0;
    for (let i = start; i < end; i += step) sum += Math.exp(x[i] - max);
    const logSum = Math.log(sum);
    for (let i = start; i < end; i += step) out[i] = x[i] - max - logSum;
  },
  softmaxBackward({ input: y, dy, out }, start, end, step) {
    let dot = 0;
    for (let i = start; i < end; i += step) dot += y[i] * dy[i];
    for (let i = start; i < end; i += step) out[i] = y[i] * (dy[i] - dot);
  },
  logSoftmaxBackward({ input: y, dy, out }, start, end, step) {
    let sum = 0;
    for (let i = start; i < end; i += step) sum += dy[i];
    for (let i = start; i < end; i += step) out[i] = dy[i] - Math.exp(y[i]) * sum;
  },
};

/**
 * Implements top-p sampling in the usual way: compute all probabilities, sort them, and accumulate
 * them in order until they reach `TOP_P`.
 */
function samplingRunner({ workload, tensors, out }: Inputs): Runner {
  const { outer, length } = extentOf(workload);
  const p = allocateLike(tensors[0].data, length);
  const order = new Uint32Array(length);
  const drawn = new Int32Array(outer);
  const sampleRow = (row: number): void => {
    const input = tensors[0].data.subarray(row * length);
    ROW_LOOPS.softmax({ input, dy: input, out: p }, 0, length, 1);
    for (let j = 0; j < length; j++) order[j] = j;
    order.sort((a, b) => p[b] - p[a]);
    let kept = 0;
    let mass = 0;
    while (kept < length && mass < TOP_P) mass += p[order[kept++]];
    let at = 0;
    for (let remaining = Math.random() * mass - p[order[0]]; remaining > 0 && at + 1 < kept; )
      remaining -= p[order[++at]];
    drawn[row] = order[at];
    out.data[row] = p[order[at]];
  };
  return {
    run(calls: number): void {
      for (let i = 0; i < calls * outer; i++) sampleRow(i % outer);
    },
    result: () => out.data,
    indices: () => drawn,
  };
}

/**
 * The loops use typed arrays and allocate nothing but the result, so that the comparison is fair.
 */
export const plainJs: Contender = {
  id: 'plain-js',
  role: 'peer',
  open: async () => ({
    hardware: 'cpu',
    modes: HOST_MODES,
    device: 'a JavaScript loop',
    async prepare(inputs, mode): Promise<Runner> {
      const { workload, tensors, out } = inputs;
      if (tensors[0].data instanceof Uint16Array) decline('it has no half types');
      if (workload.fusion.length > 0) decline('it has no fusions');
      requireThreads(workload.threads, 1);
      if (workload.operation === 'sample') return samplingRunner(inputs);
      if (isReduction(workload.operation)) decline(`it is not measured on ${workload.operation}`);
      const loop = ROW_LOOPS[workload.operation];
      const { outer, length, inner } = extentOf(workload);
      const [input, dy] = tensors.map(({ data }) => data);
      let arrays: Arrays = { input, dy, out: out.data };
      const slabSize = length * inner;
      const runOnce = (): void => {
        if (mode === 'allocating') arrays = { input, dy, out: allocateLike(input, input.length) };
        for (let start = 0; start < outer * slabSize; start += slabSize) {
          for (let i = 0; i < inner; i++) loop(arrays, start + i, start + slabSize, inner);
        }
      };
      return {
        run(calls: number): void {
          for (let i = 0; i < calls; i++) runOnce();
        },
        result: () => arrays.out,
      };
    },
  }),
};
