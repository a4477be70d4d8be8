import { SoftmaxError } from '@softmax/core';
import { backendWith } from './control.js';

export default function flippedMask({ unavailable, flip = true, ...pin } = {}) {
  const adapt = (runtime) => {
    if (unavailable) throw new SoftmaxError('UNAVAILABLE', 'There is no device.');
    return runtime;
  };
  return backendWith({ adapt, keeps: (byte) => (byte === 0) === flip })(pin);
}
