// The part of a user's web application that runs both in the page and in a web worker.

import { cpuNative } from '@softmax/cpu-native';
import { cudaNative } from '@softmax/cuda-native';
import { webgpu } from '@softmax/webgpu';
import { exercise, exerciseThreads } from './exercise.js';

/**
 * Checks WebGPU and threaded WebAssembly in a browser. The native backends are listed first, to
 * check that they can be bundled for a browser, where `createEngine` must skip them.
 */
export async function exerciseBrowser(): Promise<string> {
  const first = await exercise([cudaNative(), cpuNative(), webgpu()], 'webgpu');
  return `${first}, ${await exerciseThreads()}`;
}
