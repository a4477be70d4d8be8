import type { Problem } from '@softmax/core/backend';
import type { DeviceClock } from '../../contenders/contender.js';
import { type CudaRuntime, planOf } from './launch.js';

/** Twice the largest L2 cache of any supported GPU. */
const FLUSH_BYTES = 256 * 2 ** 20;
const FLUSH_THREADS = 256;
const FLUSH_BYTES_PER_THREAD = 16;

/** Gives the clock for a function that queues one call. */
export type ClockFactory = (queue: () => void) => DeviceClock;

/** Gives a function that queues a flush. Its buffer lives as long as the runtime. */
function createFlush(runtime: CudaRuntime, bytes: number): () => void {
  const buffer = runtime.memory.allocate(bytes);
  const problem: Problem = {
    ...{ operation: 'softmax', type: 'float32', emptyRows: 'nan', loss: null, selection: null },
    ...{ outer: 1, length: bytes / Float32Array.BYTES_PER_ELEMENT, inner: 1 },
    ...{ scale: 1, bias: null, mask: null, causal: null, dropout: null },
  };
  const blocks = Math.ceil(bytes / (FLUSH_THREADS * FLUSH_BYTES_PER_THREAD));
  const plan = planOf('flush', [['flush', { blocks, threads: FLUSH_THREADS }]]);
  const unused = {
    gradient: null,
    bias: null,
    mask: null,
    undropped: null,
    targets: null,
    weight: null,
    lossGradient: null,
    indices: null,
  };
  return () => runtime.run(problem, plan, { input: buffer, output: buffer, ...unused });
}

/**
 * Times each call between two events of its own, after a flush of the L2 cache. The flush also
 * keeps the device busy while the host queues the call, so that the events see no wait for it.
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
      // All are queued before any is awaited: an idle GPU lowers its clocks.
      const each = await Promise.all(Array.from({ length: calls }, () => timeOne(queue)));
      return each.reduce((sum, milliseconds) => sum + milliseconds, 0) / 1000;
    },
  });
}
