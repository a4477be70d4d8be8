// The softmax calls with which the installed packages are checked in every JavaScript runtime.

import { type Backend, createEngine, type Engine } from '@softmax/core';
import { wasmSimd } from '@softmax/wasm-simd';

const WORKER_START_MS = 30_000;

/**
 * Checks a softmax whose result is known. The logits alternate between 0 and ln 3, so the
 * probabilities must alternate between `0.5 / length` and `1.5 / length`.
 */
async function checkRows(engine: Engine, rows: number, length: number): Promise<void> {
  const logits = new Float32Array(rows * length).map((_, at) => (at % 2) * Math.log(3));
  const { data } = await engine.softmax({ data: logits, dims: [rows, length] });
  const isRight = (p: number, at: number): boolean =>
    Math.abs(p * length - (at % 2 ? 1.5 : 0.5)) < 1e-4;
  if (data.length !== logits.length || !data.every(isRight)) {
    throw new Error(`${engine.info.name} gave a wrong softmax of [${rows}, ${length}].`);
  }
}

/**
 * Opens the first usable backend in `backends`, checks that it is the one named `expected`, and
 * checks one of its results.
 */
export async function exercise(backends: Backend[], expected: string): Promise<string> {
  const engine = await createEngine(backends);
  const { name, skipped } = engine.info;
  if (name !== expected)
    throw new Error(`${name} opened instead of ${expected}. Skipped: ${JSON.stringify(skipped)}`);
  await checkRows(engine, 512, 512);
  engine.dispose();
  return name;
}

/**
 * Checks that the worker threads of wasm-simd, the WebAssembly backend, really start. A
 * correct result does not prove that, because the calling thread does the work of any worker
 * that fails to start. So this wraps `Atomics.notify` and waits until it wakes a thread, which
 * can only be a running worker.
 */
export async function exerciseThreads(): Promise<string> {
  const { notify } = Atomics;
  let woken = 0;
  Atomics.notify = (...args: unknown[]): number => {
    const count: number = Reflect.apply(notify, Atomics, args);
    woken += count;
    return count;
  };
  const engine = await createEngine(wasmSimd({ threads: 2 }));
  for (const deadline = Date.now() + WORKER_START_MS; woken === 0; ) {
    const { threads, notes } = engine.info;
    if (threads !== 2 || Date.now() > deadline) throw new Error(`No worker ran. ${notes}`);
    await new Promise((resolve) => setTimeout(resolve, 100));
    await checkRows(engine, 512, 512);
  }
  engine.dispose();
  Atomics.notify = notify;
  return 'wasm-simd on 2 threads';
}
