// Finds the addon, and says what it offers. It checks its arguments, and throws `SoftmaxError`s.

import {
  type DataArray,
  loadNativeAddon,
  type Operands,
  type SoftmaxError,
} from '@softmax/core/backend';
import type { CoreLevel } from './threads.js';

/** `sampling` is core's `samplingTable`. */
export type Arrays = Operands<DataArray> & { readonly sampling?: DataArray };
export type Role = keyof Arrays;

/** One build of the kernels, and a pool of threads. */
export interface NativeProcessor {
  /** Where `writeJobFields` puts the next job. */
  readonly job: ArrayBuffer;
  /** Takes the operands in the job's `roles`, and then its workspace if it has one. */
  run(...arrays: DataArray[]): void;
  /** Stops the threads. Garbage collection does the same. */
  dispose(): void;
}

interface Addon {
  /** By the name of each instruction set that the build and this processor have, best first. */
  readonly vectorBytes: Readonly<Record<string, number>>;
  /** The sets that this processor has but the build left out, best first. */
  readonly omittedSets: readonly string[];
  /** Fastest first. Empty where Node's own count of the cores is right. */
  readonly coreLevels: readonly CoreLevel[];
  readonly roles: readonly Role[];
  openProcessor(errorClass: typeof SoftmaxError, set: string, threads: number): NativeProcessor;
}

export function loadAddon(): Addon {
  return loadNativeAddon('cpu-native', new URL('../dist/native', import.meta.url).href) as Addon;
}
