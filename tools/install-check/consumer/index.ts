// The page. It fails by throwing, and succeeds by setting its title.

import { exerciseBrowser } from './browser.js';

function exerciseWorker(): Promise<string> {
  const worker = new Worker(new URL('./worker.js', import.meta.url), { type: 'module' });
  return new Promise((resolve, reject) => {
    worker.onmessage = ({ data }: MessageEvent<string>): void => resolve(data);
    worker.onerror = ({ message }: ErrorEvent): void => reject(new Error(`Worker: ${message}`));
  });
}

// @ts-expect-error: this file is written from README.md.
await import('./readme.js');
document.title = `page: ${await exerciseBrowser()}; worker: ${await exerciseWorker()}`;
