// Another author's backend, which declares every feature of release 0.2.0. It has its own kernel for
// `sample`, and leaves the rest to the reference.

import { reference } from '@softmax/core';
import {
  type Abilities,
  type Backend,
  type BackendOptions,
  checkBackendOptions,
  type Feature,
  mapOperands,
  operandType,
  type Problem,
  pinnedStrategyError,
  type Runtime,
  usesOnly,
  viewAs,
} from '@softmax/core/backend';
import { sampleRows } from './sample-kernel.js';

export const FEATURES: readonly Feature[] = [
  'gradScale', 'softcap', 'sink', 'outputType', 'views',
  'nearCertainty', 'rowSettings', 'penalties', 'int64Indices',
];

const STRATEGIES = ['sampler', 'reference'] as const;

const SAMPLER_CAN: Abilities = {
  scale: true,
  softcap: true,
  views: true,
  rowSettings: true,
  penalties: true,
  int64Indices: true,
};

interface MyOptions extends BackendOptions<(typeof STRATEGIES)[number]> {
  /** Leaves out `runHost`, so that core copies host data through `memory`, as it does for a GPU. */
  readonly staged?: boolean;
}

function suitsSampler(problem: Problem): boolean {
  const { operation, type } = problem;
  return operation === 'sample' && type === 'float32' && usesOnly(problem, SAMPLER_CAN);
}

export function myBackend(options: MyOptions = {}): Backend {
  checkBackendOptions('myBackend', options, ['staged'], STRATEGIES);
  const open = async (): Promise<Runtime<Uint8Array>> => {
    const rest = (await reference().open()) as Runtime<Uint8Array>;
    const runtime: Runtime<Uint8Array> = {
      info: { ...rest.info, device: 'JavaScript' },
      features: FEATURES,
      memory: rest.memory,
      fillsResults: true,
      plan(problem) {
        const strategy = options.strategy ?? (suitsSampler(problem) ? 'sampler' : 'reference');
        if (strategy === 'reference') return { ...rest.plan(problem), strategy };
        if (suitsSampler(problem)) return { strategy, kernel: 'sampler' };
        throw pinnedStrategyError(strategy, 'float32 sample with no bias or mask', problem);
      },
      run(problem, plan, buffers) {
        if (plan.strategy === 'reference') return rest.run(problem, plan, buffers);
        const arrays = mapOperands(buffers, (bytes, role) => viewAs(operandType(problem, role), bytes));
        sampleRows(problem, arrays);
      },
      synchronize: async () => {},
      dispose: () => rest.dispose(),
    };
    if (options.staged) return runtime;
    return {
      ...runtime,
      runHost(problem, plan, arrays) {
        if (plan.strategy === 'reference') rest.runHost?.(problem, plan, arrays);
        else sampleRows(problem, arrays);
      },
    };
  };
  return { name: 'my-backend', strategies: STRATEGIES, open };
}
