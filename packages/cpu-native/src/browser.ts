// Bundlers for the browser use this file in place of index.ts. Its backend fails to open with
// `UNAVAILABLE`, so the same list of backends works in Node and in a browser.

import { type Backend, SoftmaxError } from '@softmax/core/backend';

export function cpuNative(): Backend {
  const message = '@softmax/cpu-native cannot run in a browser; list wasmSimd() after it.';
  return {
    name: 'cpu-native',
    strategies: [],
    open: () => Promise.reject(new SoftmaxError('UNAVAILABLE', message)),
  };
}
