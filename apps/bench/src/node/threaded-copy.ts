// Times a plain memory copy in Node, as the upper limit on the speed of a softmax. It uses worker
// threads when the softmax that it is compared with has several threads.

import { once } from 'node:events';
import { Worker } from 'node:worker_threads';
import type { Contender } from '../contenders/contender.js';
import { copier, copyWith } from '../contenders/copy.js';

/**
 * Each worker posts a message when it is ready. Each message that it then receives is a number of
 * copies to make, and it replies when they are done.
 */
const WORKER_SOURCE = `
  const { parentPort, workerData } = require('node:worker_threads');
  const run = (${copier})(workerData);
  parentPort.on('message', (calls) => parentPort.postMessage(run(calls)));
  parentPort.postMessage(undefined);`;

export const threadedCopy: Contender = copyWith(async (count, bytes) => {
  const workers = Array.from(
    { length: count },
    () => new Worker(WORKER_SOURCE, { eval: true, workerData: bytes }),
  );
  const replies = (): Promise<unknown> =>
    Promise.all(workers.map((worker) => once(worker, 'message')));
  await replies();
  return {
    run(calls: number): Promise<unknown> {
      for (const worker of workers) worker.postMessage(calls);
      return replies();
    },
    async dispose(): Promise<void> {
      await Promise.all(workers.map((worker) => worker.terminate()));
    },
  };
});
