import { cpuNative } from '@softmax/cpu-native';
import { cudaNative } from '@softmax/cuda-native';
import { webgpu } from '@softmax/webgpu';
import { exercise, exerciseThreads } from './exercise.js';

/** What a page and a worker both do. The native backends must bundle, and then stand aside. */
export async function exerciseBrowser(): Promise<string> {
  const first = await exercise([cudaNative(), cpuNative(), webgpu()], 'webgpu');
  return `${first}, ${await exerciseThreads()}`;
}
