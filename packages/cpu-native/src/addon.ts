// Finds the addon, and says what it offers. It checks its arguments, and throws `SoftmaxError`s.

import { existsSync } from 'node:fs';
import { createRequire } from 'node:module';
import { fileURLToPath } from 'node:url';
import { type DataArray, messageOf, type Problem, SoftmaxError } from '@softmax/core/backend';

/** One build of the kernels, and a pool of threads. */
export interface Processor {
  /** Runs units `first` to `end`, in tasks that the threads share, and returns when all are done. */
  run(
    /** Null repeats the last one, which spares reading it. */
    problem: Problem | null,
    strategy: number,
    phase: number,
    row: number,
    first: number,
    end: number,
    unitsInTask: number,
    workspace: Float64Array | null,
    input: DataArray,
    gradient: DataArray | null,
    bias: DataArray | null,
    mask: DataArray | null,
    output: DataArray,
    undropped: DataArray | null,
    targets: DataArray | null,
    weight: DataArray | null,
    lossGradient: DataArray | null,
    indices: DataArray | null,
  ): void;
  /** Stops the threads. Garbage collection does the same. */
  dispose(): void;
}

interface Addon {
  /** By the name of each instruction set that this processor has, best first. */
  readonly vectorBytes: Readonly<Record<string, number>>;
  readonly Processor: new (
    errorClass: typeof SoftmaxError,
    set: string,
    threads: number,
  ) => Processor;
}

export function loadAddon(): Addon {
  const platform = `${process.platform}-${process.arch}`;
  const path = fileURLToPath(
    new URL(`../dist/native/${platform}/cpu-native.node`, import.meta.url),
  );
  try {
    return createRequire(import.meta.url)(path);
  } catch (cause) {
    const problem = existsSync(path)
      ? `did not load (${messageOf(cause)})`
      : `has no binary for ${platform}`;
    throw new SoftmaxError(
      'UNAVAILABLE',
      `@softmax/cpu-native ${problem}; build it on Linux with g++, or list wasmSimd() after it.`,
      { cause },
    );
  }
}
