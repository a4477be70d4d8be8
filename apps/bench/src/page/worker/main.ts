// The entry point of the page's workers. A worker performs one action and is then terminated, so
// that no threads or memory that a library leaves behind can affect the next run.

import { messageOf } from '@softmax/core/backend';
import type { ActionName, Reply, WorkerAction, WorkerActions } from './protocol.js';

const ACTIONS: { readonly [Name in ActionName]: () => Promise<WorkerAction<Name>> } = {
  survey: async () => (await import('./survey.js')).survey,
  measure: async () => (await import('./measure.js')).measure,
  conform: async () => (await import('./conform.js')).conform,
};

async function work<Name extends ActionName>(
  name: Name,
  input: WorkerActions[Name]['input'],
): Promise<void> {
  const reply = (message: Reply<Name>): void => postMessage(message);
  try {
    const action = await ACTIONS[name]();
    await action(input, (event) => reply({ event }));
    reply({ finished: true });
  } catch (error) {
    reply({ error: messageOf(error) });
  }
}

addEventListener('message', ({ data }) => work(data.name, data.input), { once: true });
