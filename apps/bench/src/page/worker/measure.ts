import { browserEnvironment } from '../../browser/environment.js';
import { measureOrder } from '../../measure/order.js';
import type { Environment } from '../../measure/timing.js';
import { FAMILIES } from './contenders.js';
import type { Job } from './protocol.js';

/** A worker's own workers start only while it waits, and a CPU contender never does. */
const PAUSE_SECONDS = 0.004;

const environment: Environment = {
  ...browserEnvironment,
  async collectGarbage(): Promise<void> {
    await browserEnvironment.collectGarbage();
    await browserEnvironment.sleep(PAUSE_SECONDS);
  },
};

export const measure: Job<'measure'> = async ({ order, ids }, emit) => {
  const contenders = Object.values(FAMILIES)
    .flat()
    .filter(({ id }) => ids.includes(id));
  await measureOrder(order, contenders, environment, {
    onStart: (started) => emit({ started }),
    onProgress: (groupIndex, round) => emit({ groupIndex, round }),
    onGroup: (group) => emit({ group }),
  });
};
