// A Cloudflare Worker that uses wasm-simd, the WebAssembly backend. Its response is the name of the
// backend that ran, or the error if something failed.

import { createEngine } from '@softmax/core';
import { wasmSimd } from '@softmax/wasm-simd';
// @ts-expect-error: the host's own types declare what importing a .wasm file gives.
import module from '@softmax/wasm-simd/softmax.wasm';
import { exercise } from './exercise.js';

async function exerciseEdge(): Promise<string> {
  const refusal = await createEngine(wasmSimd()).then(
    () => 'This runtime should have refused to compile from bytes.',
    String,
  );
  if (!refusal.includes('wasmSimd({ module })')) throw new Error(refusal);
  return exercise([wasmSimd({ module })], 'wasm-simd');
}

export default {
  fetch: (): Promise<Response> =>
    exerciseEdge().then(
      (name) => new Response(name),
      (error) => new Response(String(error), { status: 500 }),
    ),
};
