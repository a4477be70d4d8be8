// Starts workers in Node and in browsers.

import { messageOf } from '@softmax/core/backend';
import { WORKER_SOURCE } from '../generated/worker.js';
import { nodeProcess } from './node.js';
import type { ThreadContext } from './protocol.js';

/** With more threads than this, memory bandwidth limits the speed. */
const MAX_DEFAULT_THREADS = 8;

export function defaultThreads(): number {
  const cores =
    nodeProcess()?.getBuiltinModule?.('os').availableParallelism() ??
    globalThis.navigator?.hardwareConcurrency;
  return Math.min(MAX_DEFAULT_THREADS, cores || 1);
}

/**
 * Returns the reason why this environment cannot run workers, if that is known without starting
 * one.
 */
export function whyNoThreads(): string | undefined {
  const node = nodeProcess();
  if (node?.permission?.has('worker') === false) return 'Node was started without --allow-worker';
  if (node?.getBuiltinModule === undefined) {
    if (globalThis.crossOriginIsolated === false) {
      return 'the page is not cross-origin isolated; serve it with Cross-Origin-Opener-Policy: same-origin and Cross-Origin-Embedder-Policy: require-corp';
    }
    if (typeof Worker === 'undefined') return 'workers cannot be started from here';
  }
  return typeof SharedArrayBuffer === 'undefined' ? 'SharedArrayBuffer is missing' : undefined;
}

export interface Terminable {
  terminate(): unknown;
}

export function spawn(context: ThreadContext, onFailure: (reason: string) => void): Terminable {
  const threads = nodeProcess()?.getBuiltinModule?.('worker_threads');
  if (threads !== undefined) {
    // `execArgv` and `env` are empty because the program's loaders and preloads would only slow the
    // worker's start.
    const worker = new threads.Worker(WORKER_SOURCE, { eval: true, execArgv: [], env: {} });
    worker.on('error', (error) => onFailure(messageOf(error)));
    worker.postMessage(context);
    worker.unref();
    return worker;
  }
  const url = URL.createObjectURL(new Blob([WORKER_SOURCE], { type: 'text/javascript' }));
  try {
    const worker = new Worker(url);
    worker.onerror = ({ message }: ErrorEvent): void =>
      onFailure(message ?? 'a Content-Security-Policy must allow worker-src blob:');
    worker.postMessage(context);
    return worker;
  } finally {
    URL.revokeObjectURL(url);
  }
}
