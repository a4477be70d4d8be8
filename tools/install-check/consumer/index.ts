// The entry point of a user's web page. The install check treats an uncaught error as failure, and
// waits for `document.title` to be set as the sign of success.

import { exerciseBrowser } from './browser.js';

function exerciseWorker(): Promise<string> {
  const worker = new Worker(new URL('./worker.js', import.meta.url), { type: 'module' });
  return new Promise((resolve, reject) => {
    worker.onmessage = ({ data }: MessageEvent<string>): void => resolve(data);
    worker.onerror = ({ message }: ErrorEvent): void => reject(new Error(`Worker: ${message}`));
  });
}

// @ts-expect-error: the install check generates this module from README.md's example.
await import('./readme.js');
document.title = `page: ${await exerciseBrowser()}; worker: ${await exerciseWorker()}`;
