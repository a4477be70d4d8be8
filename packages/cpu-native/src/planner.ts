import { isBackward, type Plan, type Problem, pinnedStrategyError } from '@softmax/core/backend';

/** In the order of `Strategy` in job.h, whose sizes these repeat. */
export const STRATEGIES = ['narrow', 'cached', 'split', 'strided'] as const;
export type StrategyName = (typeof STRATEGIES)[number];
export const BLOCK = 2048;
export const PANEL = 256;
const NARROW_VECTORS = 128;
const CACHE_BYTES = 2 << 20;
/** Past this, a cached softmax keeps its exponentials in the output. */
const NEAR_BYTES = 128 << 10;
/** Four such rows fill half of the L1 cache. */
const NARROW_BYTES = 4096;

/** Waking a thread takes about as long as this many elements. */
export const THREADED_ELEMENTS = 2 ** 16;
/** With fewer rows for each thread than this, whole rows would leave some of them idle. */
const ROWS_A_THREAD = 4;

export interface Limits {
  readonly vectorBytes: number;
  readonly threads: number;
}

export interface CpuPlan extends Plan {
  readonly strategy: StrategyName;
}

/** Chooses a kernel. The thread count decides only between two that give the same bits. */
export function plan(problem: Problem, limits: Limits, pinned?: StrategyName): CpuPlan {
  const { outer, length, inner, type, operation } = problem;
  const lineBytes = length * (type === 'float64' ? 8 : 4);
  const loadedBytes = lineBytes * (isBackward(operation) ? 2 : 1);
  if (inner > 1) {
    if (pinned !== undefined && pinned !== 'strided') {
      throw pinnedStrategyError(pinned, 'the last axis', problem);
    }
    const fits = loadedBytes * Math.min(inner, PANEL) <= CACHE_BYTES;
    return { strategy: 'strided', kernel: fits ? 'strided, cached' : 'strided, streaming' };
  }
  const isNarrow = lineBytes <= Math.min(NARROW_BYTES, NARROW_VECTORS * limits.vectorBytes);
  const isCached = loadedBytes <= CACHE_BYTES;
  const areFew = limits.threads > 1 && outer < ROWS_A_THREAD * limits.threads;
  const isSplit = !isCached || (areFew && length >= THREADED_ELEMENTS);
  const strategy = pinned ?? (isNarrow ? 'narrow' : isSplit ? 'split' : 'cached');
  switch (strategy) {
    case 'narrow':
      if (isNarrow) return { strategy, kernel: strategy };
      throw pinnedStrategyError(strategy, `rows of up to ${NARROW_VECTORS} vectors`, problem);
    case 'cached': {
      if (!isCached)
        throw pinnedStrategyError(strategy, `rows that load into ${CACHE_BYTES} bytes`, problem);
      const far = lineBytes > NEAR_BYTES ? 'cached, past L2' : 'cached, in blocks';
      return { strategy, kernel: length <= BLOCK ? 'cached, one block' : far };
    }
    case 'split':
      return { strategy, kernel: strategy };
    case 'strided':
      throw pinnedStrategyError(strategy, 'an axis that is not the last', problem);
  }
}
