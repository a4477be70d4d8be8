// The copy ceiling on several threads, with web workers. Each copies a part of its own.

import type { Contender, Runner } from '../../contenders/contender.js';
import { copier, copy } from '../../contenders/copy.js';
import { tensorBytes } from '../../plan/workload.js';

function ask(worker: Worker, calls: number): Promise<unknown> {
  return new Promise((resolve, reject) => {
    worker.onmessage = resolve;
    worker.onerror = ({ message }): void => reject(new Error(message || 'a worker did not start'));
    worker.postMessage(calls);
  });
}

function threadedRunner(bytes: number, threads: number): Runner {
  const part = Math.ceil(bytes / threads);
  const source = `const run = (${copier})(${part}); onmessage = ({ data }) => postMessage(run(data));`;
  const url = URL.createObjectURL(new Blob([source], { type: 'text/javascript' }));
  const workers = Array.from({ length: threads - 1 }, () => new Worker(url));
  const own = copier(part);
  return {
    bytes: 2 * part * threads,
    async run(calls: number): Promise<void> {
      const replies = workers.map((worker) => ask(worker, calls));
      own(calls);
      await Promise.all(replies);
    },
    dispose(): void {
      for (const worker of workers) worker.terminate();
      URL.revokeObjectURL(url);
    },
  };
}

export const threadedCopy: Contender = {
  ...copy,
  async open(options) {
    const alone = await copy.open(options);
    const prepare: typeof alone.prepare = async (inputs, mode) => {
      const { workload } = inputs;
      if (workload.threads === 1) return alone.prepare(inputs, mode);
      return threadedRunner(tensorBytes(workload), workload.threads);
    };
    return { ...alone, prepare };
  },
};
