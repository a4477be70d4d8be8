import { describe, expect, it, vi } from 'vitest';
import { internalsOf } from '../src/backend.js';
import { createEngine } from '../src/index.js';
import { queuedBackend } from './support/queued-backend.js';

const withCode = (code) => expect.objectContaining({ code });

async function lender(options = {}) {
  const backend = queuedBackend(options);
  const engine = await createEngine(backend);
  const memory = new Float32Array(16);
  const release = vi.fn();
  const wrap = (offset, dims, type = 'float32', space = memory.buffer) =>
    internalsOf(engine).wrap(dims, type, (bytes) => ({
      buffer: new Uint8Array(space, offset, bytes),
      space,
      offset,
      release,
    }));
  return { backend, engine, memory, release, wrap };
}

describe('a wrapped buffer', () => {
  it('is computed on in place, and neither counted nor freed', async () => {
    const { engine, memory, release, wrap } = await lender();
    const x = wrap(0, [2]);
    engine.device.softmax(x, { out: wrap(0, [2]) });
    x.dispose();
    x.dispose();
    await engine.device.synchronize();
    expect([...memory.subarray(0, 3)]).toEqual([0.5, 0.5, 0]);
    expect(engine.device.liveBytes).toBe(0);
    expect(release).toHaveBeenCalledTimes(1);
  });

  it('may touch another, but not partly overlap it', async () => {
    const { engine, wrap } = await lender();
    const { softmax } = engine.device;
    const x = wrap(16, [2, 2]);
    for (const out of [wrap(0, [2, 2]), wrap(32, [2, 2])]) expect(softmax(x, { out })).toBe(out);
    const elsewhere = wrap(20, [2, 2], 'float32', new ArrayBuffer(64));
    expect(softmax(x, { out: elsewhere })).toBe(elsewhere);
    for (const offset of [4, 28]) {
      expect(() => softmax(x, { out: wrap(offset, [2, 2]) })).toThrow(/partly overlaps x/);
    }
    const bias = wrap(16, [2], 'float64');
    expect(() => softmax(x, { bias, out: x })).toThrow(/partly overlaps bias/);
    const dropout = { rate: 0.5, seed: 1, undropped: wrap(0, [2, 2]) };
    expect(() => softmax(x, { dropout, out: wrap(0, [2, 2]) })).toThrow(/overlaps out/);
  });

  it('is not asked for when the shape is invalid or empty', async () => {
    const { engine } = await lender({ types: ['float32'] });
    const { wrap } = internalsOf(engine);
    const borrow = vi.fn();
    expect(() => wrap([-1], 'float32', borrow)).toThrow(withCode('INVALID_ARGUMENT'));
    expect(() => wrap([1], 'float8', borrow)).toThrow(withCode('INVALID_ARGUMENT'));
    expect(() => wrap([1], 'float64', borrow)).toThrow(withCode('UNSUPPORTED'));
    expect(wrap([0, 3], 'float32', borrow).dims).toEqual([0, 3]);
    expect(borrow).not.toHaveBeenCalled();
  });
});

it('holds the runtime open, and refuses anything but an open engine', async () => {
  const { backend, engine } = await lender();
  await internalsOf(engine).hold(async () => {
    engine.dispose();
    expect(backend.state.closes).toBe(0);
  });
  expect(backend.state.closes).toBe(1);
  expect(() => internalsOf(engine)).toThrow(withCode('DISPOSED'));
  for (const other of [null, {}, 3]) {
    expect(() => internalsOf(other)).toThrow(withCode('INVALID_ARGUMENT'));
  }
});
