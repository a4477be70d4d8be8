// A Cloudflare Worker. It answers with what went wrong, or with the backend that it ran.

import { createEngine } from '@softmax/core';
import { wasmSimd } from '@softmax/wasm-simd';
// @ts-expect-error: the host's own types declare what importing a .wasm file gives.
import module from '@softmax/wasm-simd/softmax.wasm';
import { exercise } from './exercise.js';

async function exerciseEdge(): Promise<string> {
  const refusal = await createEngine(wasmSimd()).then(() => 'It compiled from bytes.', String);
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
