import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { createEngine } from '@softmax/core';
import { expect, it, onTestFinished, vi } from 'vitest';
import { chooseBuild } from '../dist/binary.js';
import { wasmSimd } from '../dist/index.js';
import { tensor } from './support/tensors.js';

const bytes = readFileSync(
  createRequire(import.meta.url).resolve('@softmax/wasm-simd/softmax.wasm'),
);
const module = new WebAssembly.Module(bytes);

function forbidCompiling() {
  const refusal = new WebAssembly.CompileError('Wasm code generation disallowed by embedder');
  const spy = vi.spyOn(WebAssembly, 'compile').mockRejectedValue(refusal);
  onTestFinished(() => spy.mockRestore());
}

it('a module compiles nothing, and gives the bits of the SIMD128 build on one thread', async () => {
  using inlined = await createEngine(wasmSimd({ relaxedSimd: false, threads: 1 }));
  forbidCompiling();
  using engine = await createEngine(wasmSimd({ module, threads: 4 }));
  const x = tensor([8, 1000], 'float32', 1);
  expect(engine.sync.softmax(x)).toEqual(inlined.sync.softmax(x));
  expect(engine.info).toMatchObject({ threads: 1, notes: [expect.stringMatching(/module/)] });
});

it('a host that forbids compiling is told of the module option', async () => {
  forbidCompiling();
  await expect(createEngine(wasmSimd())).rejects.toThrow(/softmax\.wasm.*wasmSimd\(\{ module \}\)/);
});

it('refuses what is not the module of this version', async () => {
  const unmarked = await chooseBuild(false).compile(false);
  expect(() => wasmSimd({ module: unmarked })).toThrow(/another file or version/);
  for (const wrong of [bytes, null, 'softmax.wasm', { default: module }]) {
    expect(() => wasmSimd({ module: wrong })).toThrow(/not a WebAssembly\.Module/);
  }
  expect(() => wasmSimd({ module, relaxedSimd: true })).toThrow(/relaxedSimd cannot be true/);
});
