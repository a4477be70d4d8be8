// The answers of another author's backend. Its own kernel is pinned, so the reference gives none of them.

import { createEngine, type Engine } from '@softmax/core';
import * as draws from '../engine/draws.js';
import * as layouts from '../engine/layouts.js';
import * as models from '../engine/models.js';
import * as sampler from '../engine/sampler.js';
import { myBackend } from '../my-backend.js';
import { logs, near, same } from '../values.js';

type Program = (engine: Engine) => unknown;

async function passes(programs: readonly Program[], strategy?: 'sampler'): Promise<void> {
  for (const staged of [false, true]) {
    const engine = await createEngine(myBackend({ strategy, staged }));
    for (const program of programs) await program(engine);
    engine.dispose();
  }
}

export function seededDraws(): Promise<void> {
  return passes(Object.values(draws), 'sampler');
}

export function biasesAndPenalties(): Promise<void> {
  return passes([sampler.logitBias, sampler.theOrderOfEdits, sampler.formsOfHistory], 'sampler');
}

export function settingsForEachRow(): Promise<void> {
  return passes([sampler.settingsForEachRow], 'sampler');
}

/** The kernel gives -1 for a row that overflows, and counts on core to get the right token. */
export function extremeTemperatures(): Promise<void> {
  return passes([sampler.extremeTemperatures], 'sampler');
}

export function historyAndIndicesOnTheDevice(): Promise<void> {
  return passes([sampler.aLoopOnTheDevice], 'sampler');
}

export function historiesOfVeryDifferentLengths(): Promise<void> {
  const program: Program = async (engine) => {
    const row = logs([8, 4, 2, 1]);
    const history = [[0], new Int32Array(5000).fill(1), [], [1, 0, 0]];
    const settings = { history, frequencyPenalty: Math.log(4), topK: 1 };
    const { indices, values } = await engine.sample([row, row, row, row], settings);
    same(indices.data, [1, 0, 0, 2]);
    near(values.data, [4 / 9, 8 / 11, 8 / 15, 2 / 4.5]);
  };
  return passes([program], 'sampler');
}

export function whatItLeavesToTheReference(): Promise<void> {
  return passes([...Object.values(models), ...Object.values(layouts), sampler.int64Indices]);
}
