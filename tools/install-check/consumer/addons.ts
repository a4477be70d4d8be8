// A user's program that tries to open each backend that has a Node addon, and prints either
// `opened` or the error. It has no top-level await, so that it can be bundled as CommonJS.

import { type Backend, createEngine } from '@softmax/core';
import { cpuNative } from '@softmax/cpu-native';
import { cudaNative } from '@softmax/cuda-native';

async function outcomeOf(backend: Backend): Promise<[string, string]> {
  try {
    (await createEngine(backend)).dispose();
    return [backend.name, 'opened'];
  } catch (error) {
    return [backend.name, String(error)];
  }
}

Promise.all([cpuNative(), cudaNative()].map(outcomeOf)).then((outcomes) =>
  console.log(JSON.stringify(Object.fromEntries(outcomes))),
);
