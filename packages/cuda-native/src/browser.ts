// Bundlers for browsers use this file in place of index.ts. Its backend reports that it is
// unavailable, so a program can use one list of backends in Node and in a browser.

import { type Backend, SoftmaxError } from '@softmax/core/backend';

function refuse(): never {
  throw new SoftmaxError(
    'UNAVAILABLE',
    '@softmax/cuda-native cannot run in a browser; list webgpu() or wasmSimd() after it.',
  );
}

export { refuse as devicePointerOf, refuse as timeOnDevice, refuse as wrapDevicePointer };

export function cudaNative(): Backend {
  return { name: 'cuda-native', strategies: [], open: async () => refuse() };
}
