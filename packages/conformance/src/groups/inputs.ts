// The `inputs` group tests the forms in which users pass their data, such as nested
// arrays and other libraries' tensors. The expected values are written out as constants,
// not computed by the spec's code.

import type { Engine, HostTensor } from '@softmax/core';
import { decodeFloats, encodeFloats } from '@softmax/core/spec';
import { sameBits } from '../call/bytes.js';
import { nameDims } from '../call/call.js';
import { type Case, demand, NotApplicable, requireType, unpinnedCase } from '../suite/case.js';

const LOGITS = [1, 2, 3];
const PROBABILITIES = [0.09003057317038046, 0.24472847105479764, 0.6652409557748219];
/**
 * The relative tolerance of the tests in this file. It is the widest error bound
 * that the spec gives any of their results, namely the bound on a GPU for a logit
 * that is 2 below the row's maximum.
 */
const TOLERANCE = 40 * 2 ** -23;

function demandValues({ data, type }: HostTensor, expected: readonly number[]): void {
  const values = decodeFloats(data, type);
  const isClose = (value: number, i: number): boolean =>
    Math.abs(value - expected[i]) <= TOLERANCE * Math.abs(expected[i]);
  demand(
    values.length === expected.length && values.every(isClose),
    `the result is [${values}], not [${expected}]`,
  );
}

/**
 * Imitates an ONNX Runtime tensor: its fields are prototype getters, and its data is a subarray.
 */
class ForeignTensor {
  readonly #data = Float32Array.of(Number.NaN, ...LOGITS, Number.NaN).subarray(1, 4);
  get data(): Float32Array {
    return this.#data;
  }
  get dims(): number[] {
    return [1, 3];
  }
  get type(): string {
    return 'float32';
  }
}

const ROWS = [...LOGITS, ...LOGITS.toReversed()];
const COLUMNS = Float32Array.of(1, 3, 2, 2, 3, 1);
const dims = [2, 3];

/**
 * Different ways to write the 2 × 3 matrix `ROWS`. The integer forms add a constant to every logit,
 * which does not change the softmax.
 */
const SPELLINGS: Readonly<Record<string, Parameters<Engine['softmax']>[0]>> = {
  'shape and dtype': { data: Float32Array.from(ROWS), shape: dims, dtype: 'float32' },
  'dims as BigInts': { data: Float32Array.from(ROWS), dims: BigInt64Array.of(2n, 3n) },
  'plain data with dims': { data: ROWS, dims },
  'rows that are typed arrays': [Float32Array.from(LOGITS), Float32Array.from(LOGITS).reverse()],
  strides: { data: COLUMNS, dims, strides: [1, 2] },
  'a negative stride and an offset': {
    data: [9, 1, 2, 3, 2, 1],
    dims,
    stride: [-2, -1],
    offset: 5,
  },
  'a method named stride': { data: Float32Array.from(ROWS), dims, stride: () => [1, 2] },
  'column-major order': Object.assign({ data: COLUMNS, dims }, { fortranOrder: true }),
  int8: { data: Int8Array.from(ROWS, (z) => z - 129), dims, type: 'int8' },
  uint8: { data: Uint8Array.from(ROWS, (z) => z + 252), dims },
  int16: { data: Int16Array.from(ROWS, (z) => z - 2000), dims },
  int32: { data: Int32Array.from(ROWS, (z) => z + 100_000), dims },
};

function checkSpelling(x: Parameters<Engine['softmax']>[0]): (engine: Engine) => Promise<void> {
  return async (engine) => {
    const result = await engine.softmax(x);
    demand(result.type === 'float32', `the type is ${result.type}, not float32`);
    demand(nameDims(result.dims) === '[2,3]', `the dims are ${nameDims(result.dims)}, not [2,3]`);
    demandValues(result, [...PROBABILITIES, ...PROBABILITIES.toReversed()]);
  };
}

const INTEGER_CLASSES = [Int8Array, Uint8Array, Int16Array, Uint16Array, Uint32Array] as const;

const FORMS: Readonly<Record<string, (engine: Engine) => Promise<void>>> = {
  ...Object.fromEntries(Object.entries(SPELLINGS).map(([name, x]) => [name, checkSpelling(x)])),
  async 'targets and masks in any integer array'(engine) {
    const lists = INTEGER_CLASSES.map((Class) => [Class.of(1), Class.of(1, 2, 0)] as const);
    for (const [targets, mask] of [...lists, [BigUint64Array.of(1n), [1n, 2n, 0n]] as const]) {
      demandValues(await engine.crossEntropy([[5, 5, 9]], targets, { mask }), [Math.LN2]);
    }
  },
  async 'a k past the row'(engine) {
    const { indices, values } = await engine.topK(LOGITS, 5);
    demand(`${indices.data}` === '2,1,0', `the indices are ${indices.data}, not 2,1,0`);
    demandValues(values, PROBABILITIES.toReversed());
  },
  async 'the spellings of no cut-off, and of no seed'(engine) {
    const x = { data: new Float32Array(64 * 4), dims: [64, 4] };
    const draws = async (options: object): Promise<string> =>
      `${(await engine.sample(x, options)).indices.data}`;
    const uncut = await draws({ seed: 5 });
    for (const topK of [-1, Number.POSITIVE_INFINITY, null]) {
      const drawn = await draws({ topK, topP: null, minP: null, temperature: null, seed: 5n });
      demand(drawn === uncut, `topK: ${topK} changed the draws`);
    }
    for (const seed of [-1, null]) {
      const [first, second] = [await draws({ seed }), await draws({ seed })];
      demand(first !== second, `seed: ${seed} is not random`);
    }
  },
  async 'a plain array'(engine) {
    demandValues(await engine.softmax(LOGITS), PROBABILITIES);
  },
  async 'nested arrays with a boolean mask'(engine) {
    const logits = [
      [0, 7, 0],
      [5, 5, 5],
    ];
    const result = await engine.softmax(logits, { mask: [true, false, true] });
    demandValues(result, [0.5, 0, 0.5, 0.5, 0, 0.5]);
    demand(nameDims(result.dims) === '[2,3]', `the dims are ${nameDims(result.dims)}, not [2,3]`);
  },
  async 'a bare typed array in place'(engine) {
    const data = Float32Array.from(LOGITS);
    demand((await engine.softmax(data, { out: data })) === data, 'out was not returned');
    demandValues({ data, dims: [3], type: 'float32' }, PROBABILITIES);
  },
  async 'a tensor with getters'(engine) {
    demandValues(await engine.softmax(new ForeignTensor()), PROBABILITIES);
  },
  async 'input and out side by side in one buffer'(engine) {
    const data = Float32Array.of(...LOGITS, 0, 0, 0);
    await engine.softmax(data.subarray(0, 3), { out: data.subarray(3) });
    demandValues({ data, dims: [6], type: 'float32' }, [...LOGITS, ...PROBABILITIES]);
  },
  async 'a SharedArrayBuffer'(engine) {
    if (typeof SharedArrayBuffer === 'undefined') throw new NotApplicable('no SharedArrayBuffer');
    const data = new Float32Array(new SharedArrayBuffer(16), 4);
    data.set(LOGITS);
    await engine.softmax(data, { out: data });
    demandValues({ data, dims: [3], type: 'float32' }, PROBABILITIES);
  },
};

const nativeHalves: Case = unpinnedCase('a Float16Array', 3, async (target) => {
  requireType(target, 'float16');
  const { Float16Array } = globalThis as { Float16Array?: Float32ArrayConstructor };
  if (Float16Array === undefined) throw new NotApplicable('no Float16Array');
  const { data } = await target.engine.softmax(Float16Array.from(LOGITS));
  demand(data instanceof Float16Array, 'the result is not a Float16Array');
  demand(sameBits(data, encodeFloats(PROBABILITIES, 'float16')), `the result is [${data}]`);
});

export function inputs(): Case[] {
  const forms = Object.entries(FORMS).map(([name, check]) =>
    unpinnedCase(name, 6, (target) => {
      requireType(target, 'float32');
      return check(target.engine);
    }),
  );
  return [...forms, nativeHalves];
}
