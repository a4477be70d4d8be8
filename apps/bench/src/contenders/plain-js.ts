import type { FloatArray, Operation } from '@softmax/core';
import { extentOf } from '../plan/workload.js';
import { type Contender, decline, type Runner, requireThreads } from './contender.js';

interface Arrays {
  /** `x` going forward, `y` going backward. */
  readonly input: FloatArray;
  readonly dy: FloatArray;
  readonly out: FloatArray;
}

/** Works on the elements `start`, `start + step`, … before `end`. */
type RowLoop = (arrays: Arrays, start: number, end: number, step: number) => void;

function rowMax(x: FloatArray, start: number, end: number, step: number): number {
  let max = Number.NEGATIVE_INFINITY;
  for (let i = start; i < end; i += step) if (x[i] > max) max = x[i];
  return max;
}

const ROW_LOOPS: Readonly<Record<Operation, RowLoop>> = {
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

/** What a careful programmer writes with no library: typed arrays and no allocation. */
export const plainJs: Contender = {
  id: 'plain-js',
  role: 'peer',
  open: async () => ({
    hardware: 'cpu',
    modes: ['host'],
    device: 'a JavaScript loop',
    async prepare({ workload, tensors, out }): Promise<Runner> {
      if (out.data instanceof Uint16Array) decline('it has no half types');
      if (workload.fusion.length > 0) decline('it has no fusions');
      requireThreads(workload.threads, 1);
      const loop = ROW_LOOPS[workload.operation];
      const { outer, length, inner } = extentOf(workload);
      const [input, dy] = tensors.map(({ data }) => data);
      const arrays: Arrays = { input, dy, out: out.data };
      const sliceSize = length * inner;
      const runOnce = (): void => {
        for (let start = 0; start < outer * sliceSize; start += sliceSize) {
          for (let i = 0; i < inner; i++) loop(arrays, start + i, start + sliceSize, inner);
        }
      };
      return {
        run(calls: number): void {
          for (let i = 0; i < calls; i++) runOnce();
        },
        result: () => out.data,
      };
    },
  }),
};
