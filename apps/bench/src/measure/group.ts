// Measures one group of workloads, which are calls that are timed together for comparison. It
// checks the result of every contender (a backend or library), and times those that pass.

import { SoftmaxError } from '@softmax/core';
import { messageOf } from '@softmax/core/backend';
import type { OpenContender, Runner } from '../contenders/contender.js';
import type { Plan } from '../plan/plan.js';
import { bytesMoved, type Group, isCeilingFor, type Mode } from '../plan/workload.js';
import type { CaseRecord, GroupRecord, Result } from '../report/schema.js';
import { createJudge, type Judge, markUnwritten } from './check.js';
import { createInputs, type Inputs } from './inputs.js';
import { type Environment, timeInterleaved } from './timing.js';

interface Entry {
  readonly result: Result;
  /** The runner is present only if the contender passed its check and is to be timed. */
  readonly runner?: Runner;
}

async function prepareAndCheck(
  contender: OpenContender,
  mode: Mode,
  inputs: Inputs,
  judge: Judge,
): Promise<Entry> {
  const { id, simulated, software } = contender;
  const names = { contender: id, mode, simulated, software };
  let runner: Runner | undefined;
  try {
    markUnwritten(inputs.out);
    inputs.reduction?.indices?.data.fill(-1);
    runner = await contender.prepare(inputs, mode);
    const { kernel, strategy, bytes = bytesMoved(inputs.workload) } = runner;
    const result: Result = { ...names, status: 'ok', kernel, strategy, bytes };
    await runner.run(1);
    if (runner.result) {
      const { accuracy = 'cpu' } = runner;
      Object.assign(result, judge(await runner.result(), accuracy, await runner.indices?.()));
    }
    const reason = runner.fault?.();
    if (reason !== undefined) Object.assign(result, { status: 'wrong', reason });
    // Our backends promise to meet the spec's error bounds, so for them an `approximate` result,
    // which is somewhat outside those bounds, is wrong. Other libraries make no such promise.
    if (result.status === 'approximate' && contender.role === 'backend') result.status = 'wrong';
    if (result.status !== 'wrong') {
      if (runner.count) result.counts = await runner.count();
      else if (!contender.simulated) return { result, runner };
    }
    await runner.dispose?.();
    return { result };
  } catch (error) {
    await runner?.dispose?.();
    const declined = error instanceof SoftmaxError && error.code === 'UNSUPPORTED';
    const status = declined ? 'unsupported' : 'failed';
    return { result: { ...names, status, reason: messageOf(error) } };
  }
}

/**
 * Checks every contender on each workload of a group, and then times all that passed in interleaved
 * rounds.
 */
export async function measureGroup(
  group: Group,
  contenders: readonly OpenContender[],
  plan: Pick<Plan, 'modes' | 'rounds' | 'brief'>,
  environment: Environment,
  onRound?: (round: number) => void,
): Promise<GroupRecord> {
  const cases: CaseRecord[] = [];
  // Maps each runner to its results. A library that always allocates has one runner for both the
  // `allocating` and the `host` mode, and that runner is timed only once.
  const passed = new Map<Runner, Result[]>();
  try {
    for (const workload of group.workloads) {
      const inputs = createInputs(workload);
      const judge = createJudge(inputs, plan.brief);
      const results: Result[] = [];
      for (const contender of contenders) {
        const wanted = contender.modes.filter((own) =>
          plan.modes.some((mode) =>
            contender.role === 'ceiling' ? isCeilingFor(own, mode) : own === mode,
          ),
        );
        let allocating: Entry | undefined;
        for (const mode of wanted) {
          onRound?.(0);
          const entry =
            mode === 'host' && contender.alwaysAllocates && allocating
              ? { ...allocating, result: { ...allocating.result, mode } }
              : await prepareAndCheck(contender, mode, inputs, judge);
          if (mode === 'allocating') allocating = entry;
          const { result, runner } = entry;
          results.push(result);
          if (runner) passed.set(runner, [...(passed.get(runner) ?? []), result]);
        }
      }
      cases.push({ workload: { ...workload }, results });
    }
    const runners = [...passed.keys()];
    const outcomes =
      runners.length > 0 ? await timeInterleaved(runners, plan, environment, onRound) : [];
    outcomes.forEach((outcome, index) => {
      const update = 'timing' in outcome ? outcome : { status: 'failed', reason: outcome.failure };
      for (const result of passed.get(runners[index]) ?? []) Object.assign(result, update);
    });
  } finally {
    for (const runner of passed.keys()) await runner.dispose?.();
  }
  return { label: group.label, varies: group.varies, cases };
}
