// Times CUDA calls on the GPU itself, with CUDA events and a cold L2 cache.

import { mapOperands, type Operands, type Problem } from '@softmax/core/backend';
import type { DeviceClock } from '../../contenders/contender.js';
import { type CudaRuntime, planOf } from './launch.js';

/**
 * The size of the buffer that is written to flush the L2 cache: twice the largest L2 of any
 * supported GPU.
 */
const FLUSH_BYTES = 256 * 2 ** 20;
const FLUSH_THREADS = 256;
const FLUSH_BYTES_PER_THREAD = 16;

/** Creates a clock that times `queue`, a function that queues one call on the GPU. */
export type ClockFactory = (queue: () => void) => DeviceClock;

/** Returns a function that queues a flush of the L2 cache. Its buffer is freed with the runtime. */
function createFlush(runtime: CudaRuntime, bytes: number): () => void {
  const buffer = runtime.memory.allocate(bytes);
  const problem: Problem = {
    ...{ operation: 'softmax', type: 'float32', emptyRows: 'nan', loss: null, selection: null },
    ...{ outer: 1, length: bytes / Float32Array.BYTES_PER_ELEMENT, inner: 1 },
    ...{ scale: 1, bias: null, mask: null, causal: null, dropout: null },
  };
  const blocks = Math.ceil(bytes / (FLUSH_THREADS * FLUSH_BYTES_PER_THREAD));
  const plan = planOf('flush', [['flush', { blocks, threads: FLUSH_THREADS }]]);
  // `mapOperands` fills in null for the operands that the flush does not use, such as the mask.
  const used = { input: buffer, output: buffer } as Operands<typeof buffer>;
  const operands = mapOperands(used, (storage) => storage);
  return () => runtime.run(problem, plan, operands);
}

/**
 * Creates clocks that time each call between two CUDA events, after a flush of the L2 cache. The
 * flush also keeps the GPU busy while the host queues the call, so the time includes no idle gap.
 */
export function eventClocks(runtime: CudaRuntime, flushBytes: number = FLUSH_BYTES): ClockFactory {
  let flush: (() => void) | undefined;
  const timeOne = async (queue: () => void): Promise<number> => {
    flush ??= createFlush(runtime, flushBytes);
    flush();
    return runtime.time(queue);
  };
  return (queue) => ({
    name: 'cuda-events',
    async time(calls: number): Promise<number> {
      // All calls are queued before any is awaited, because an idle GPU lowers its clock frequency.
      const each = await Promise.all(Array.from({ length: calls }, () => timeOne(queue)));
      return each.reduce((sum, milliseconds) => sum + milliseconds, 0) / 1000;
    },
  });
}
