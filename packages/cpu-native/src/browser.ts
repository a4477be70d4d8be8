// What a bundler for browsers takes in place of index.ts, so that one list of backends serves both.

import { type Backend, SoftmaxError } from '@softmax/core/backend';

export function cpuNative(): Backend {
  const message = '@softmax/cpu-native cannot run in a browser; list wasmSimd() after it.';
  return {
    name: 'cpu-native',
    strategies: [],
    open: () => Promise.reject(new SoftmaxError('UNAVAILABLE', message)),
  };
}
