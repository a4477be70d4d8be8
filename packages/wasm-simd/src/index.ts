// The package's entry point: the `wasmSimd` factory and its options.

import {
  type Backend,
  type BackendOptions,
  checkBackendOptions,
  checkBoolean,
  checkWholeNumber,
  SoftmaxError,
} from '@softmax/core/backend';
import { precompiledBuild } from './binary.js';
import { STRATEGY_NAMES } from './generated/job.js';
import { openRuntime } from './runtime.js';

/** The kernel strategies that the option `strategy` can force. */
export type WasmSimdStrategy = 'narrow' | 'cached' | 'split' | 'strided';

/** The options of `wasmSimd`. */
export interface WasmSimdOptions extends BackendOptions<WasmSimdStrategy> {
  /** The most threads that a call uses, the caller's included. Default: the cores, up to 8. */
  readonly threads?: number;
  /**
   * True forces the relaxed-SIMD build, and false the SIMD128 build. By default the relaxed-SIMD
   * build is used wherever it runs.
   */
  readonly relaxedSimd?: boolean;
  /**
   * The `WebAssembly.Module` of `@softmax/wasm-simd/softmax.wasm`, for hosts that forbid compiling
   * from bytes. It is the SIMD128 build, and runs on one thread.
   */
  readonly module?: object;
}

const MAX_THREADS = 256;

/** The WebAssembly SIMD backend, for Node and browsers. */
export function wasmSimd(options: WasmSimdOptions = {}): Backend {
  checkBackendOptions('wasmSimd', options, ['threads', 'relaxedSimd', 'module'], STRATEGY_NAMES);
  const { threads, relaxedSimd, module, strategy } = options;
  checkWholeNumber(threads, 'threads', 1, MAX_THREADS);
  checkBoolean(relaxedSimd, 'relaxedSimd');
  if (module !== undefined && relaxedSimd) {
    throw new SoftmaxError(
      'INVALID_ARGUMENT',
      'module is the SIMD128 build, so relaxedSimd cannot be true; leave one of them out.',
    );
  }
  const precompiled = module === undefined ? undefined : precompiledBuild(module);
  return {
    name: 'wasm-simd',
    strategies: STRATEGY_NAMES,
    open: () => openRuntime({ precompiled, threads, relaxedSimd, strategy }),
  };
}
