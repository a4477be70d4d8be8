// The `errors` group checks that bad input, and requests beyond a backend's abilities, are refused
// with the right error code and do no damage.

import type { Engine, ErrorCode } from '@softmax/core';
import { FLOAT_TYPES } from '@softmax/core/backend';
import { encodeFloats } from '@softmax/core/spec';
import { detachedArray } from '../call/bytes.js';
import { CheckedCall } from '../call/checked-call.js';
import {
  type Case,
  codeOf,
  demand,
  demandRefusal,
  hostInterfaces,
  type LooseInterface,
  NotApplicable,
  requireType,
  type Target,
  unpinnedCase,
  withEngine,
} from '../suite/case.js';

/** `out` is filled with this value, to show whether a refused call wrote to it. */
const UNWRITTEN = 7;
const ELEMENTS = 6;
const TOO_LARGE: readonly ErrorCode[] = ['OUT_OF_MEMORY', 'UNSUPPORTED'];

type BadCall = (api: LooseInterface, out: Float32Array) => unknown;

function matrix(data: Float32Array = new Float32Array(ELEMENTS)): object {
  return { data, dims: [2, 3] };
}

function withOptions(options: object): BadCall {
  return (api, out) => api.softmax(matrix(), { ...options, out });
}

function withInput(make: () => unknown): BadCall {
  return (api, out) => api.softmax(make(), { out });
}

const BAD_CALLS: Readonly<Record<string, BadCall>> = {
  'no input': withInput(() => undefined),
  'a ragged array': withInput(() => [
    [1, 2, 3, 4],
    [5, 6],
  ]),
  'dims that disagree with the data': withInput(() => matrix(new Float32Array(5))),
  'a bare Uint16Array': withInput(() => new Uint16Array(ELEMENTS)),
  'token ids for logits': withInput(() => new BigInt64Array(ELEMENTS)),
  'two spellings that disagree': withInput(() => ({ ...matrix(), shape: [3, 2] })),
  'strides that leave the data': withInput(() => ({ ...matrix(), strides: [4, 1] })),
  'a detached buffer': withInput(() => detachedArray(ELEMENTS)),
  'an unknown option': withOptions({ dim: 0 }),
  'an axis out of range': withOptions({ axis: 2 }),
  'a temperature of 0': withOptions({ temperature: 0 }),
  'a scale of NaN': withOptions({ scale: Number.NaN }),
  'a bias that does not broadcast': withOptions({ bias: [1, 2] }),
  'a float mask': withOptions({ mask: new Float32Array(3) }),
  'an additive mask': withOptions({ mask: [0, 0, Number.NEGATIVE_INFINITY] }),
  'causal on another axis': withOptions({ causal: true, axis: 0 }),
  'a dropout rate of 1': withOptions({ dropout: { rate: 1, seed: 0 } }),
  'an out of another size': withInput(() => new Float32Array(ELEMENTS + 1)),
  'a dy of another size': (api, out) => api.softmaxBackward(matrix(), [1, 2], { out }),
  'a target out of range': (api, out) => api.crossEntropy(matrix(), [0, 3], { grad: out }),
  'a negative k': (api) => api.topK(matrix(), -1),
  'an out that partly overlaps': (api, out) =>
    api.softmax(out.subarray(1), { out: out.subarray(0, -1) }),
};

/**
 * Builds a case that provokes an error, and checks that the engine leaks no memory and still works.
 */
function errorCase(name: string, provoke: (target: Target) => Promise<void>): Case {
  return unpinnedCase(name, ELEMENTS, async (target) => {
    requireType(target, 'float32');
    const { device } = target.engine;
    const valid = new CheckedCall({ operation: 'softmax', type: 'float32', dims: [2, 3] }, 0);
    await valid.check(target);
    const before = device.liveBytes;
    await provoke(target);
    demand(device.liveBytes === before, `leaked ${device.liveBytes - before} bytes`);
    await valid.check(target);
  });
}

function badHostCall(name: string, badCall: BadCall): Case {
  return errorCase(name, async (target) => {
    for (const api of hostInterfaces(target)) {
      const out = new Float32Array(ELEMENTS).fill(UNWRITTEN);
      await demandRefusal(name, ['INVALID_ARGUMENT'], () => badCall(api, out));
      demand(
        out.every((value) => value === UNWRITTEN),
        'the refused call wrote to out',
      );
    }
  });
}

async function refuseMissingTypes({ engine }: Target): Promise<void> {
  const missing = FLOAT_TYPES.filter((type) => !engine.info.types.includes(type));
  if (missing.length === 0) throw new NotApplicable('every type is supported');
  for (const type of missing) {
    const x = { data: encodeFloats([1, 2], type), dims: [2], type };
    await demandRefusal(type, ['UNSUPPORTED'], () => engine.softmax(x));
    await demandRefusal(`uploading ${type}`, ['UNSUPPORTED'], () => engine.device.upload(x));
  }
}

/**
 * Checks that, for shapes too large for 32-bit indices, `engine.explain` either names a kernel or
 * throws one of the codes in `TOO_LARGE`. Any other exception fails the case.
 */
function planHugeShapes(engine: Engine): void {
  for (const dims of [
    [2 ** 31 + 1, 1],
    [1, 2 ** 31 + 1],
    [2 ** 16, 2 ** 16, 3],
    [2 ** 40, 5],
  ]) {
    for (const axis of [0, -1]) {
      try {
        const { kernel } = engine.explain('softmax', { dims }, { axis });
        demand(typeof kernel === 'string' && kernel !== '', `[${dims}] was planned with no kernel`);
      } catch (error) {
        if (!TOO_LARGE.some((code) => code === codeOf(error))) throw error;
      }
    }
  }
}

export function errors(): Case[] {
  return [
    ...Object.entries(BAD_CALLS).map(([name, badCall]) => badHostCall(name, badCall)),
    errorCase('a disposed tensor', async ({ engine: { device } }) => {
      const x = device.upload([1, 2, 3]);
      x.dispose();
      x.dispose();
      await demandRefusal('a disposed input', ['DISPOSED'], () => device.softmax(x));
      await demandRefusal('a disposed download', ['DISPOSED'], () => device.download(x));
    }),
    errorCase("another engine's tensor", (target) =>
      withEngine(target.reopen(), ({ engine }) =>
        demandRefusal("another engine's tensor", ['INVALID_ARGUMENT'], () =>
          target.engine.device.softmax(engine.device.upload([1, 2, 3])),
        ),
      ),
    ),
    errorCase('a type that the backend lacks', refuseMissingTypes),
    errorCase('a tensor larger than any memory', ({ engine }) =>
      demandRefusal('a petabyte', TOO_LARGE, () => engine.device.empty([2 ** 24, 2 ** 24])),
    ),
    errorCase('planning more than 2^31 elements', async ({ engine }) => planHugeShapes(engine)),
  ];
}
