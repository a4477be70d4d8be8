// The copy ceiling on several threads. Each copies a part of its own, because V8 copies shared
// memory a word at a time and not with memcpy.

import { once } from 'node:events';
import { Worker } from 'node:worker_threads';
import type { Contender, Runner } from '../contenders/contender.js';
import { copier, copy } from '../contenders/copy.js';
import { tensorBytes } from '../plan/workload.js';

/** Says when it is ready, and then makes as many copies as each message asks for. */
const WORKER_SOURCE = `
  const { parentPort, workerData } = require('node:worker_threads');
  const run = (${copier})(workerData);
  parentPort.on('message', (calls) => parentPort.postMessage(run(calls)));
  parentPort.postMessage(undefined);`;

async function threadedRunner(bytes: number, threads: number): Promise<Runner> {
  const part = Math.ceil(bytes / threads);
  const workers = Array.from(
    { length: threads - 1 },
    () => new Worker(WORKER_SOURCE, { eval: true, workerData: part }),
  );
  const replies = (): Promise<unknown> =>
    Promise.all(workers.map((worker) => once(worker, 'message')));
  const own = copier(part);
  await replies();
  return {
    bytes: 2 * part * threads,
    async run(calls: number): Promise<void> {
      for (const worker of workers) worker.postMessage(calls);
      own(calls);
      await replies();
    },
    async dispose(): Promise<void> {
      await Promise.all(workers.map((worker) => worker.terminate()));
    },
  };
}

export const threadedCopy: Contender = {
  ...copy,
  async open(options) {
    const alone = await copy.open(options);
    return {
      ...alone,
      prepare: (inputs, mode): Promise<Runner> =>
        inputs.workload.threads === 1
          ? alone.prepare(inputs, mode)
          : threadedRunner(tensorBytes(inputs.workload), inputs.workload.threads),
    };
  },
};
