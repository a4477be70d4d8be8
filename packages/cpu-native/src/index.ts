// The package's entry point in Node: the `cpuNative` factory and its options.

import {
  type Backend,
  type BackendOptions,
  checkBackendOptions,
  checkWholeNumber,
  SoftmaxError,
} from '@softmax/core/backend';
import { MAX_THREADS, STRATEGY_NAMES } from './generated/job.js';
import { openRuntime } from './runtime.js';

/** The kernel strategies that the option `strategy` can force. */
export type CpuNativeStrategy = 'narrow' | 'cached' | 'split' | 'strided';

/** The instruction sets that the option `instructionSet` can force. */
export type CpuNativeInstructionSet = 'avx512' | 'avx2' | 'sse2' | 'neon';

/** The options of `cpuNative`. */
export interface CpuNativeOptions extends BackendOptions<CpuNativeStrategy> {
  /**
   * The most threads that a call uses, including the calling thread. The default is the number of
   * cores that the process may use, up to 16.
   */
  readonly threads?: number;
  /** Forces an instruction set. The default is the fastest that the processor supports. */
  readonly instructionSet?: CpuNativeInstructionSet;
}

const INSTRUCTION_SETS: readonly CpuNativeInstructionSet[] = ['avx512', 'avx2', 'sse2', 'neon'];

/** Creates the native CPU backend, which runs in Node. */
export function cpuNative(options: CpuNativeOptions = {}): Backend {
  checkBackendOptions('cpuNative', options, ['threads', 'instructionSet'], STRATEGY_NAMES);
  const { threads, instructionSet, strategy } = options;
  checkWholeNumber(threads, 'threads', 1, MAX_THREADS);
  if (instructionSet !== undefined && !INSTRUCTION_SETS.includes(instructionSet)) {
    throw new SoftmaxError(
      'INVALID_ARGUMENT',
      `instructionSet is '${String(instructionSet)}'; pass one of ${INSTRUCTION_SETS.join(', ')}.`,
    );
  }
  return {
    name: 'cpu-native',
    strategies: STRATEGY_NAMES,
    open: async () => openRuntime({ threads, instructionSet, strategy }),
  };
}
