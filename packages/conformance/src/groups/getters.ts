// Tests arguments whose getters have side effects while the engine reads them, such as resizing
// another argument's buffer or disposing of the engine. A check that passed before the getter ran
// must not let a kernel use memory that is no longer valid.

import type { Engine, Operation } from '@softmax/core';
import { isBackward } from '@softmax/core/backend';
import { sameBits } from '../call/bytes.js';
import {
  type Case,
  demand,
  demandRefusal,
  hostInterfaces,
  type LooseInterface,
  requireType,
  type Target,
  unpinnedCase,
  withEngine,
} from '../suite/case.js';
import { EVERY_OPERATION } from './matrix.js';

const DIMS: readonly number[] = [2, 3];
const LOGITS: readonly number[] = [1, 2, 3, 6, 5, 4];

type Tensor = { data: Float32Array; dims: number[] };
type ResizableBuffer = ArrayBuffer & { resize(bytes: number): void };

/**
 * Returns new logits in a resizable buffer. The array's length follows the buffer's when it
 * resizes.
 */
function logits(): Tensor {
  const bytes = 4 * LOGITS.length;
  const buffer: ArrayBuffer = Reflect.construct(ArrayBuffer, [bytes, { maxByteLength: 2 * bytes }]);
  const data = new Float32Array(buffer);
  data.set(LOGITS);
  return { data, dims: [...DIMS] };
}

/** Returns a copy of `fields` that runs `effect` whenever the field `name` is read. */
function onRead<Fields extends object>(
  fields: Fields,
  name: keyof Fields,
  effect: () => void,
): Fields {
  const get = (): unknown => {
    effect();
    return fields[name];
  };
  return Object.defineProperty({ ...fields }, name, { get, enumerable: true });
}

/**
 * Returns options with a zero bias whose getter runs `effect`. Every operation takes a bias, and
 * reads it after the input, so the effect happens when the input has already been checked.
 */
function biasThat(effect: () => void): { bias: Tensor } {
  return { bias: onRead({ data: new Float32Array(1), dims: [1] }, 'data', effect) };
}

/**
 * Calls `operation` on `x`, and supplies a valid second argument if the operation needs one.
 * `place` converts that argument for the interface, for example by uploading it to the device.
 */
function call(
  api: unknown,
  operation: Operation,
  x: unknown,
  options: object,
  place: (value: Tensor | Int32Array) => unknown = (value) => value,
): unknown {
  const run = (...second: unknown[]): unknown =>
    (api as LooseInterface)[operation](x, ...second, options);
  if (isBackward(operation)) return run(place(logits()));
  if (operation === 'crossEntropy') return run(place(Int32Array.of(0, 1)));
  return operation === 'topK' ? run(1) : run();
}

const CHANGES: Readonly<Record<string, (buffer: ResizableBuffer) => void>> = {
  detaches: (buffer) => structuredClone(buffer, { transfer: [buffer] }),
  shrinks: (buffer) => buffer.resize(8),
  grows: (buffer) => buffer.resize(2 * buffer.byteLength),
};

async function changeBuffers(target: Target, change: (typeof CHANGES)[string]): Promise<void> {
  const refuse = (what: string, use: (x: Tensor, effect: () => void) => unknown): Promise<void> => {
    const x = logits();
    const effect = (): void => change(x.data.buffer as ResizableBuffer);
    return demandRefusal(what, ['INVALID_ARGUMENT'], () => use(x, effect));
  };
  for (const api of hostInterfaces(target)) {
    for (const operation of EVERY_OPERATION) {
      await refuse(`${operation}, by an option`, (x, effect) =>
        call(api, operation, x, onRead({ scale: 1 }, 'scale', effect)),
      );
      await refuse(`${operation}, by its bias`, (x, effect) =>
        call(api, operation, x, biasThat(effect)),
      );
    }
    await refuse('a bias, by out', (bias, effect) =>
      call(api, 'softmax', logits(), { bias, out: onRead(logits(), 'dims', effect) }),
    );
  }
  const { upload } = target.engine.device as unknown as LooseInterface;
  await refuse('upload', (x, effect) => upload(x, onRead({ out: undefined }, 'out', effect)));
}

async function changeDims(target: Target): Promise<void> {
  const expected = await target.engine.softmax(logits());
  for (const api of hostInterfaces(target)) {
    const x = logits();
    const out = onRead(logits(), 'data', () => x.dims.fill(1));
    await call(api, 'softmax', x, { out });
    demand(sameBits(out.data, expected.data), 'dims that changed after they were read were used');

    const y = logits();
    const options = onRead({ scale: 1 }, 'scale', () => y.dims.fill(1));
    await demandRefusal('dims that an option changed', ['INVALID_ARGUMENT'], () =>
      call(api, 'softmax', y, options),
    );
  }
}

async function undoChecks(target: Target): Promise<void> {
  for (const api of hostInterfaces(target)) {
    const refuse = (
      name: string,
      overwritten: Int32Array | Float32Array,
      options: object,
    ): Promise<void> => {
      const grad = onRead(logits(), 'data', () => overwritten.fill(-7));
      const targets = name === 'targets' ? overwritten : [0, 1];
      return demandRefusal(`${name} that a getter of grad overwrote`, ['INVALID_ARGUMENT'], () =>
        api.crossEntropy(logits(), targets, { ...options, grad }),
      );
    };
    const weight = Float32Array.of(1, 1, 1);
    await refuse('targets', Int32Array.of(0, 1), {});
    await refuse('weights', weight, { weight });
  }
}

async function disposeOfTensors({ engine }: Target): Promise<void> {
  const { device } = engine;
  const loose = device as unknown as LooseInterface;
  const made: { dispose(): void }[] = [];
  const second = (value: Tensor | Int32Array): unknown => {
    const tensor = device.upload(value);
    made.push(tensor);
    return tensor;
  };
  const uses: Record<string, (x: unknown, effect: () => void) => unknown> = {
    download: (x, effect) => loose.download(x, { out: onRead(logits(), 'data', effect) }),
    upload: (out, effect) => loose.upload(onRead(logits(), 'data', effect), { out }),
    view: (x, effect) => loose.view(x, onRead({ dims: [6] }, 'dims', effect)),
    'a list of temperatures': (x, effect) =>
      loose.sample(x, { temperature: Object.defineProperty([1, 1], 1, { get: effect }) }),
  };
  for (const operation of EVERY_OPERATION) {
    uses[operation] = (x, effect) =>
      call(device, operation, x, onRead({ scale: 1 }, 'scale', effect), second);
  }
  try {
    for (const [name, use] of Object.entries(uses)) {
      const x = device.upload(logits());
      made.push(x);
      await demandRefusal(name, ['DISPOSED'], () => use(x, () => x.dispose()));
    }
  } finally {
    for (const tensor of made) tensor.dispose();
  }
}

async function disposeOfEngine(target: Target): Promise<void> {
  const uses: Record<string, (engine: Engine, x: Tensor) => unknown> = {
    softmax: (engine, x) => engine.softmax(x),
    explain: (engine, x) => engine.explain('softmax', x),
    prepare: (engine, x) => engine.prepare('softmax', x),
    upload: ({ device }, x) => device.upload(x),
    download: ({ device }, out) => device.download(device.upload(logits()), { out }),
    empty: ({ device }, x) =>
      device.empty(Object.defineProperty([1], 0, { get: () => x.data.length })),
  };
  if (target.hasSync) uses['sync.softmax'] = (engine, x) => engine.sync.softmax(x);
  for (const [name, use] of Object.entries(uses)) {
    await withEngine(target.reopen(), ({ engine }) => {
      const x = onRead(logits(), 'data', () => engine.dispose());
      return demandRefusal(name, ['DISPOSED'], () => use(engine, x));
    });
  }
}

async function callFromGetter(target: Target): Promise<void> {
  const { engine, hasSync } = target;
  const { data: expected } = await engine.softmax(logits(), { bias: [0] });
  for (const api of hostInterfaces(target)) {
    const inner: unknown[] = [];
    const options = biasThat(() => inner.push((hasSync ? engine.sync : engine).softmax([9, 0])));
    const { data } = (await call(api, 'softmax', logits(), options)) as Tensor;
    await Promise.all(inner);
    demand(sameBits(data, expected), 'a call from a getter changed the result');
  }
}

async function overrideLength(target: Target): Promise<void> {
  class Misleading extends Float32Array {}
  Object.defineProperties(Misleading.prototype, {
    length: { get: () => 1000 },
    byteLength: { get: () => 4000 },
    byteOffset: { get: () => 8 },
  });
  const { engine } = target;
  const { data: expected } = await engine.softmax([...LOGITS]);
  for (const api of hostInterfaces(target)) {
    const { data } = (await call(api, 'softmax', new Misleading(LOGITS), {})) as Tensor;
    demand(sameBits(data, expected), 'the engine trusted the length that a subclass overrides');
  }
}

export function getters(): Case[] {
  const checks: Record<string, (target: Target) => Promise<void>> = {
    'a getter that changes dims': changeDims,
    'a getter that spoils checked targets or weights': undoChecks,
    'a getter that disposes of a tensor': disposeOfTensors,
    'a getter that disposes of the engine': disposeOfEngine,
    'a getter that makes another call': callFromGetter,
    'a subclass that overrides length': overrideLength,
  };
  for (const [verb, change] of Object.entries(CHANGES)) {
    checks[`a getter that ${verb} a buffer`] = (target) => changeBuffers(target, change);
  }
  return Object.entries(checks).map(([name, check]) =>
    unpinnedCase(name, LOGITS.length, (target) => {
      requireType(target, 'float32');
      return check(target);
    }),
  );
}
