// Finds the shaders that each case of the suite needs, by planning its call and running nothing.

import { runConformance } from '@softmax/conformance';
import { SoftmaxError } from '@softmax/core';
import { webgpu } from '../../dist/index.js';
import { shadersOf } from '../../dist/shaders/source.js';
import { override } from './dawn.js';

export interface SurveyedCase {
  readonly id: string;
  /** The labels of the shaders that its first call needs, unpinned and on every pin. */
  readonly shaders: Set<string>;
  /** The planner's names for those calls, such as "split, in slices". */
  readonly plans: Set<string>;
  readonly strategies: Set<string>;
  elements: number;
}

export async function surveyCases(device: GPUDevice): Promise<SurveyedCase[]> {
  const cases: SurveyedCase[] = [];
  const stop = new SoftmaxError('UNSUPPORTED', 'The survey runs no call.');
  const openPlanner = async (backend) => {
    const runtime = await backend.open();
    const plan = runtime.plan.bind(runtime);
    override(runtime, 'plan', (problem) => {
      const planned = plan(problem);
      const current = cases.at(-1);
      // Before the first case, the suite is searching the planner for its boundaries.
      if (current === undefined) return planned;
      for (const { label } of shadersOf(problem, planned, true)) current.shaders.add(label);
      current.plans.add(planned.kernel);
      current.strategies.add(planned.strategy);
      current.elements = problem.outer * problem.length * problem.inner;
      throw stop;
    });
    return runtime;
  };
  const factory = (pin) => {
    const backend = webgpu({ ...pin, device });
    return { ...backend, open: () => openPlanner(backend) };
  };
  await runConformance(factory, {
    onProgress: ({ case: id }) =>
      cases.push({ id, shaders: new Set(), plans: new Set(), strategies: new Set(), elements: 0 }),
  });
  return cases;
}
