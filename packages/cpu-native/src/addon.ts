// Finds the addon, and says what it offers. It checks its arguments, and throws `SoftmaxError`s.

import { arch, constants, platform } from 'node:os';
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

/**
 * A file tracer such as `@vercel/nft` ships every path that it can work out without running the code.
 * This spells out the one binary that is needed, in terms that a tracer evaluates: the URL of the
 * folder would ship all platforms. Of Linux's C libraries, only glibc has `RTLD_DEEPBIND`.
 */
function binaryUrl(): URL {
  const libc = platform() === 'linux' && !constants.dlopen.RTLD_DEEPBIND ? '-musl' : '';
  return new URL(`../dist/native/${platform()}-${arch()}${libc}/cpu-native.node`, import.meta.url);
}

export function loadAddon(): Addon {
  const folder = import.meta.url && new URL('..', binaryUrl()).href;
  return loadNativeAddon('cpu-native', folder) as Addon;
}
