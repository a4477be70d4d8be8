// The page's bundle is also its worker's script.

import { createEngine } from '@softmax/core';
import { webgpu } from '../../dist/index.js';

async function work() {
  using engine = await createEngine(webgpu());
  // A browser's writeBuffer refuses a resizable buffer.
  const logits = new Float32Array(new ArrayBuffer(12, { maxByteLength: 16 }));
  logits[1] = Number.NEGATIVE_INFINITY;
  const { data } = await engine.softmax(logits);
  return { scope: globalThis.constructor.name, data: [...data] };
}

if (typeof document === 'undefined') work().catch(String).then(postMessage);

export default function main() {
  return new Promise((resolve, reject) => {
    const worker = new Worker(import.meta.url, { type: 'module' });
    worker.onmessage = ({ data }) => resolve(data);
    worker.onerror = ({ message }) => reject(new Error(message));
  });
}
