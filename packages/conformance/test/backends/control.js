// A right backend that computes in float32 on a heap of its own, so that core stages host calls.
// Each step is a part that a test can replace with a wrong one.

import { reference } from '@softmax/core';
import {
  broadcastOffset,
  causalLength,
  FLOAT_TYPES,
  isBackward,
  isReduction,
  pinnedStrategyError,
  randomBits,
  SoftmaxError,
} from '@softmax/core/backend';
import { decodeFloats, encodeFloats } from '@softmax/core/spec';

/** No fixed width in the suite is near this size, so only the `boundaries` search can find it. */
export const SHORT_ROW = 777;
const HEAP_BYTES = 2 ** 29;
const ARRAYS = {
  float16: Uint16Array,
  bfloat16: Uint16Array,
  float32: Float32Array,
  float64: Float64Array,
};

const TAKES = {
  short: ({ length, inner }) => inner === 1 && length <= SHORT_ROW,
  long: ({ inner }) => inner === 1,
  strided: ({ inner }) => inner > 1,
};

function pairwiseSum(terms, round, from = 0, to = terms.length) {
  if (to - from === 1) return terms[from];
  const middle = (from + to) >> 1;
  return round(pairwiseSum(terms, round, from, middle) + pairwiseSum(terms, round, middle, to));
}

const exact = await reference().open();

export const RIGHT = {
  /** Runs a reduction. `right` runs the reference's correct implementation. */
  reduce: (_problem, _buffers, right) => right(),
  decode: decodeFloats,
  encode: encodeFloats,
  max: (row) => row.reduce((max, z) => Math.max(max, z), -Infinity),
  exp: Math.exp,
  sum: (terms, round) => pairwiseSum(terms, round),
  logProbability: (z, max, logTotal, round) => round(z - max) - logTotal,
  emptyRows: (problem) => problem.emptyRows,
  keeps: (maskByte) => maskByte !== 0,
  excluded: (_value, nothing) => nothing,
  visible: causalLength,
  offset: broadcastOffset,
  dropoutIndex: (index) => index,
  gradientScale: (problem) => problem.scale,
  store: (buffer, bytes) => buffer.set(bytes),
  before: (_problem, _buffers) => {},
  freed: (buffer) => buffer.length,
  strategy: (pin, problem) => pin ?? Object.keys(TAKES).find((name) => TAKES[name](problem)),
  takes: (strategy, problem) => TAKES[strategy](problem),
  /** Lets a test modify the runtime after it has been built. */
  adapt: (runtime) => runtime,
};

function forward(parts, problem, z, round) {
  const log = problem.operation === 'logSoftmax';
  const max = parts.max(z);
  if (max === -Infinity && parts.emptyRows(problem) === 'zero') return z.fill(log ? -Infinity : 0);
  const terms = z.map((logit) => round(parts.exp(round(logit - max))));
  const total = parts.sum(terms, round);
  if (!log) return terms.map((term) => round(term / total));
  const logTotal = round(Math.log(total));
  return z.map((logit) => round(parts.logProbability(logit, max, logTotal, round)));
}

function backward(parts, problem, y, dy, round) {
  const log = problem.operation === 'logSoftmaxBackward';
  const sum = parts.sum(log ? dy : y.map((value, j) => round(value * dy[j])), round);
  const total = Number.isFinite(sum) ? sum : NaN;
  const scale = parts.gradientScale(problem);
  return y.map((value, j) => {
    const slope = log
      ? dy[j] - round(round(Math.exp(value)) * total)
      : value * round(dy[j] - total);
    return round(scale * round(slope));
  });
}

function compute(parts, problem, buffers) {
  const { operation, type, outer, length, inner, scale, bias, mask, dropout } = problem;
  const round = type === 'float64' ? (value) => value : Math.fround;
  const load = (bytes, as) => {
    const size = bytes.length / ARRAYS[as].BYTES_PER_ELEMENT;
    return parts.decode(new ARRAYS[as](bytes.buffer, bytes.byteOffset, size), as);
  };
  const store = (buffer, values) =>
    parts.store(buffer, new Uint8Array(parts.encode(values, type).buffer), problem);
  const factor = (index) => {
    if (!dropout) return 1;
    const bits = randomBits(dropout.key, parts.dropoutIndex(index));
    return bits >= dropout.threshold ? round(dropout.gain) : 0;
  };

  parts.before(problem, buffers);
  const values = load(buffers.input, type);
  const gradients = buffers.gradient && load(buffers.gradient, type);
  const biases = bias && load(buffers.bias, bias.type);
  const nothing = operation === 'softmaxBackward' ? 0 : -Infinity;
  const row = new Float64Array(length);
  const dy = new Float64Array(gradients ? length : 0);
  const kept = new Uint8Array(length);
  for (let r = 0; r < outer * inner; r++) {
    const [o, i] = [Math.floor(r / inner), r % inner];
    const startIn = (layout) => parts.offset(layout.outer, o) + parts.offset(layout.inner, i);
    const [biasStart, maskStart] = [bias && startIn(bias), mask && startIn(mask)];
    const start = o * length * inner + i;
    const visible = parts.visible(problem, o);
    for (let j = 0, index = start; j < length; j++, index += inner) {
      kept[j] =
        j < visible && (!mask || parts.keeps(buffers.mask[maskStart + j * mask.axisStride]));
      let value = gradients ? values[index] : round(values[index] * scale);
      if (bias) value = round(value + round(biases[biasStart + j * bias.axisStride]));
      row[j] = kept[j] ? value : parts.excluded(value, nothing);
      if (gradients) dy[j] = kept[j] && factor(index) ? round(gradients[index] * factor(index)) : 0;
    }
    const result = isBackward(operation)
      ? backward(parts, problem, row, dy, round).map((dx, j) => (kept[j] ? dx : 0))
      : forward(parts, problem, row, round);
    for (let j = 0; j < length; j++) values[start + j * inner] = result[j];
  }
  if (buffers.undropped) store(buffers.undropped, values);
  const drops = dropout && operation === 'softmax';
  store(buffers.output, drops ? values.map((y, index) => round(y * factor(index))) : values);
}

/** Buffers lie end to end, and the heap starts over whenever none is live. */
function heapMemory(parts) {
  const heap = new Uint8Array(HEAP_BYTES);
  let top = 0;
  const memory = {
    liveBytes: 0,
    allocate(bytes) {
      if (top + bytes > HEAP_BYTES) throw new SoftmaxError('OUT_OF_MEMORY', 'The heap is full.');
      const buffer = heap.subarray(top, top + bytes);
      top += Math.ceil(bytes / 8) * 8;
      memory.liveBytes += bytes;
      return buffer;
    },
    free(buffer) {
      memory.liveBytes -= parts.freed(buffer);
      if (memory.liveBytes === 0) top = 0;
    },
    write: (buffer, source) => buffer.set(source),
    read: async (buffer, target) => target.set(buffer),
    readSync: (buffer, target) => target.set(buffer),
  };
  return memory;
}

export function backendWith(changes) {
  const parts = { ...RIGHT, ...changes };
  return ({ strategy: pin } = {}) => ({
    name: 'control',
    strategies: Object.keys(TAKES),
    open: async () =>
      parts.adapt({
        info: { device: 'JavaScript', types: FLOAT_TYPES, threads: 1, accuracy: 'cpu', notes: [] },
        memory: heapMemory(parts),
        plan(problem) {
          const strategy = parts.strategy(pin, problem);
          if (parts.takes(strategy, problem)) return { strategy, kernel: strategy };
          throw pinnedStrategyError(strategy, 'other shapes', problem);
        },
        run(problem, _plan, buffers) {
          if (!isReduction(problem.operation)) return compute(parts, problem, buffers);
          return parts.reduce(problem, buffers, (changed = problem, operands = buffers) =>
            exact.run(changed, null, operands),
          );
        },
        synchronize: async () => {},
        dispose() {},
      }),
  });
}

export const control = backendWith({});

/** Imitates WebGPU, which has no float64, no sync interface, and only asynchronous reads. */
export const gpuLike = backendWith({
  adapt(runtime) {
    runtime.memory.readSync = undefined;
    runtime.memory.read = async (buffer, target) => {
      const snapshot = buffer.slice();
      await Promise.resolve();
      target.set(snapshot);
    };
    const types = FLOAT_TYPES.filter((type) => type !== 'float64');
    return { ...runtime, info: { ...runtime.info, types, accuracy: 'gpu' } };
  },
});
