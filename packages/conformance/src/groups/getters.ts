// Arguments whose getters change another argument, or dispose of the engine, while a call reads them.

import type { Engine, Operation } from '@softmax/core';
import { sameBits } from '../call/bytes.js';
import {
  borrow,
  type Case,
  demand,
  demandRefusal,
  requireType,
  type Target,
  unpinnedCase,
} from '../suite/case.js';

const DIMS: readonly number[] = [2, 3];
const LOGITS: readonly number[] = [1, 2, 3, 6, 5, 4];

/** The calls here are wrong on purpose, so their types are left off. */
type Loose = Record<string, (...args: unknown[]) => unknown>;
type Tensor = { data: Float32Array; dims: number[] };
type ResizableBuffer = ArrayBuffer & { resize(bytes: number): void };

const SECOND_ARGUMENTS: Readonly<Record<Operation, 'dy' | 'targets' | 'k' | null>> = {
  softmax: null,
  logSoftmax: null,
  softmaxBackward: 'dy',
  logSoftmaxBackward: 'dy',
  logSumExp: null,
  crossEntropy: 'targets',
  topK: 'k',
  sample: null,
};

/** The array tracks the length of a resizable buffer. */
function logits(): Tensor {
  const bytes = 4 * LOGITS.length;
  const buffer: ArrayBuffer = Reflect.construct(ArrayBuffer, [bytes, { maxByteLength: 2 * bytes }]);
  const data = new Float32Array(buffer);
  data.set(LOGITS);
  return { data, dims: [...DIMS] };
}

/** A copy of `fields` that runs `effect` whenever the field `name` is read. */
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

/** A bias of zero, which every operation takes and reads after its input. */
function biasThat(effect: () => void): { bias: Tensor } {
  return { bias: onRead({ data: new Float32Array(1), dims: [1] }, 'data', effect) };
}

/** Calls `operation` on `x`. `place` puts a second argument where the interface needs it. */
function call(
  view: unknown,
  operation: Operation,
  x: unknown,
  options: object,
  place: (value: Tensor | Int32Array) => unknown = (value) => value,
): unknown {
  const kind = SECOND_ARGUMENTS[operation];
  if (kind === null) return (view as Loose)[operation](x, options);
  const second = kind === 'k' ? 1 : place(kind === 'dy' ? logits() : Int32Array.of(0, 1));
  return (view as Loose)[operation](x, second, options);
}

const OPERATIONS = Object.keys(SECOND_ARGUMENTS) as Operation[];

const CHANGES: Readonly<Record<string, (buffer: ResizableBuffer) => void>> = {
  detaches: (buffer) => structuredClone(buffer, { transfer: [buffer] }),
  shrinks: (buffer) => buffer.resize(8),
  grows: (buffer) => buffer.resize(2 * buffer.byteLength),
};

function hostViews({ engine, hasSync }: Target): unknown[] {
  return hasSync ? [engine, engine.sync] : [engine];
}

async function changeBuffers(target: Target, change: (typeof CHANGES)[string]): Promise<void> {
  const refuse = (what: string, use: (x: Tensor, effect: () => void) => unknown): Promise<void> => {
    const x = logits();
    const effect = (): void => change(x.data.buffer as ResizableBuffer);
    return demandRefusal(what, ['INVALID_ARGUMENT'], () => use(x, effect));
  };
  for (const view of hostViews(target)) {
    for (const operation of OPERATIONS) {
      await refuse(`${operation}, by an option`, (x, effect) =>
        call(view, operation, x, onRead({ scale: 1 }, 'scale', effect)),
      );
      await refuse(`${operation}, by its bias`, (x, effect) =>
        call(view, operation, x, biasThat(effect)),
      );
    }
    await refuse('a bias, by out', (bias, effect) =>
      call(view, 'softmax', logits(), { bias, out: onRead(logits(), 'dims', effect) }),
    );
  }
  const { upload } = target.engine.device as unknown as Loose;
  await refuse('upload', (x, effect) => upload(x, onRead({ out: undefined }, 'out', effect)));
}

async function changeDims(target: Target): Promise<void> {
  const expected = await target.engine.softmax(logits());
  for (const view of hostViews(target)) {
    const x = logits();
    const out = onRead(logits(), 'data', () => x.dims.fill(1));
    await call(view, 'softmax', x, { out });
    demand(sameBits(out.data, expected.data), 'dims that changed after they were read were used');

    const y = logits();
    const options = onRead({ scale: 1 }, 'scale', () => y.dims.fill(1));
    await demandRefusal('dims that an option changed', ['INVALID_ARGUMENT'], () =>
      call(view, 'softmax', y, options),
    );
  }
}

async function undoChecks(target: Target): Promise<void> {
  for (const view of hostViews(target) as Loose[]) {
    const refuse = (
      name: string,
      spoilt: Int32Array | Float32Array,
      rest: object,
    ): Promise<void> => {
      const grad = onRead(logits(), 'data', () => spoilt.fill(-7));
      const targets = name === 'targets' ? spoilt : [0, 1];
      return demandRefusal(`${name} that grad spoilt`, ['INVALID_ARGUMENT'], () =>
        view.crossEntropy(logits(), targets, { ...rest, grad }),
      );
    };
    const weight = Float32Array.of(1, 1, 1);
    await refuse('targets', Int32Array.of(0, 1), {});
    await refuse('weights', weight, { weight });
  }
}

async function disposeOfTensors({ engine }: Target): Promise<void> {
  const { device } = engine;
  const loose = device as unknown as Loose;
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
  for (const operation of OPERATIONS) {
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
    await borrow(target.reopen(), ({ engine }) => {
      const x = onRead(logits(), 'data', () => engine.dispose());
      return demandRefusal(name, ['DISPOSED'], () => use(engine, x));
    });
  }
}

async function callFromGetter(target: Target): Promise<void> {
  const { engine, hasSync } = target;
  const { data: expected } = await engine.softmax(logits(), { bias: [0] });
  for (const view of hostViews(target)) {
    const inner: unknown[] = [];
    const options = biasThat(() => inner.push((hasSync ? engine.sync : engine).softmax([9, 0])));
    const { data } = (await call(view, 'softmax', logits(), options)) as Tensor;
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
  for (const view of hostViews(target)) {
    const { data } = (await call(view, 'softmax', new Misleading(LOGITS), {})) as Tensor;
    demand(sameBits(data, expected), "a subclass's own length was believed");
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
