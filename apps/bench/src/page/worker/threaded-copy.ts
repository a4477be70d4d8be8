// Times a plain memory copy in the browser, as the upper limit on the speed of a softmax. It uses
// web workers when the softmax that it is compared with has several threads.

import type { Contender } from '../../contenders/contender.js';
import { copier, copyWith } from '../../contenders/copy.js';

function ask(worker: Worker, calls: number): Promise<unknown> {
  return new Promise((resolve, reject) => {
    worker.onmessage = resolve;
    worker.onerror = ({ message }): void => reject(new Error(message || 'a worker did not start'));
    worker.postMessage(calls);
  });
}

export const threadedCopy: Contender = copyWith(async (count, bytes) => {
  const source = `const run = (${copier})(${bytes}); onmessage = ({ data }) => postMessage(run(data));`;
  const url = URL.createObjectURL(new Blob([source], { type: 'text/javascript' }));
  const workers = Array.from({ length: count }, () => new Worker(url));
  return {
    run: (calls) => Promise.all(workers.map((worker) => ask(worker, calls))),
    dispose(): void {
      for (const worker of workers) worker.terminate();
      URL.revokeObjectURL(url);
    },
  };
});
