// The page's bundle is also its worker's script.

import { createEngine } from '@softmax/core';
import { webgpu } from '../../dist/index.js';

async function work() {
  using engine = await createEngine(webgpu());
  const { data } = await engine.softmax([0, Number.NEGATIVE_INFINITY, 0]);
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
