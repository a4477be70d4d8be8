// The page's side of the messages that it exchanges with a worker.

import type { ActionName, Listener, Reply, WorkerActions } from './protocol.js';

/**
 * Performs an action in a new worker, and passes the worker's events to `listener`. Aborting
 * `signal` terminates the worker, even in the middle of a call, and resolves the promise.
 */
export function inWorker<Name extends ActionName>(
  name: Name,
  input: WorkerActions[Name]['input'],
  listener: Listener<Name>,
  signal?: AbortSignal,
): Promise<void> {
  if (signal?.aborted) return Promise.resolve();
  const worker = new Worker(new URL('./main.ts', import.meta.url), { type: 'module' });
  const ended = new Promise<void>((resolve, reject) => {
    signal?.addEventListener('abort', () => resolve());
    worker.onmessage = ({ data }: MessageEvent<Reply<Name>>): void => {
      if ('event' in data) listener(data.event);
      else if ('error' in data) reject(new Error(data.error));
      else resolve();
    };
    worker.onerror = ({ message }): void =>
      reject(new Error(message || 'The worker did not load; check the connection and reload.'));
  });
  worker.postMessage({ name, input });
  return ended.finally(() => worker.terminate());
}
