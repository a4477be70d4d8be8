import type { JobName, Jobs, Listener, Reply } from './protocol.js';

/** Does a job in a new worker. An abort ends the worker, even within a call, and resolves. */
export function inWorker<Name extends JobName>(
  name: Name,
  input: Jobs[Name]['input'],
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
