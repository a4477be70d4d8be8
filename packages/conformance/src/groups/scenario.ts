// Builds scenarios, which are test cases that run a function, the script, over several engine
// calls. The `determinism`, `concurrency` and `lifetime` groups consist of them.

import { type Call, product } from '../call/call.js';
import { acceptsCall, CheckedCall } from '../call/checked-call.js';
import { type Case, NotApplicable, type Target } from '../suite/case.js';
import { fused, inTurn, PAIRINGS, withValidDropout } from './matrix.js';

const SHAPES: readonly Pick<Call, 'dims' | 'axis'>[] = [
  { dims: [33, 5] },
  { dims: [9, 24] },
  { dims: [5, 300] },
  { dims: [3, 2500] },
  { dims: [2, 13, 37], axis: 1 },
];

/**
 * Small calls of varied shapes, types and options, so that an engine that is forced to use one
 * kernel strategy can usually run a few of them.
 */
export const SMALL_CALLS: readonly Call[] = Array.from({ length: 20 }, (_, turn) => {
  const call = { ...inTurn(PAIRINGS, turn), ...inTurn(SHAPES, turn) };
  if (turn % 3 === 0) return { ...call, out: 'new' };
  return turn % 3 === 1 ? withValidDropout({ ...call, ...fused(call.dims) }) : call;
});

/** These calls are large enough that a backend splits them among threads or GPU blocks. */
export const LARGE_CALLS: readonly Call[] = [
  { operation: 'softmax', type: 'float32', dims: [1, 300_001] },
  { operation: 'softmaxBackward', type: 'float32', dims: [2, 150_001], out: 'new' },
  { operation: 'logSoftmax', type: 'float32', dims: [301, 999] },
  { operation: 'softmax', type: 'float32', dims: [3, 1001, 99], axis: 1 },
];

/**
 * The body of a scenario. It receives the calls that the engine accepts, and returns the ratio of
 * error to allowed error for each result that it checked.
 */
export type Script = (target: Target, calls: readonly CheckedCall[]) => Promise<number[]>;

export function scenario(name: string, calls: readonly Call[], script: Script): Case {
  return {
    name,
    elements: Math.max(...calls.map(({ dims }) => product(dims))),
    start(seed) {
      const checked = calls.map((call, at) => new CheckedCall(call, seed + at));
      return async (target) => {
        const taken = checked.filter(({ call }) => acceptsCall(target, call));
        if (taken.length === 0) throw new NotApplicable('outside the strategy');
        const errorRatios = await script(target, taken);
        return errorRatios.length > 0 ? Math.max(...errorRatios) : undefined;
      };
    },
  };
}

/** Builds two cases from one script: one with the small calls, and one with the large calls. */
export function atBothSizes(name: string, script: Script): Case[] {
  return [
    scenario(`${name}, small`, SMALL_CALLS, script),
    scenario(`${name}, large`, LARGE_CALLS, script),
  ];
}

/**
 * Checks the calls one after another, each on `engine`, `engine.sync` and
 * `engine.device` where they apply.
 */
export const checkEach: Script = async (target, calls) => {
  const errorRatios: number[] = [];
  for (const call of calls) errorRatios.push(await call.check(target));
  return errorRatios;
};

/**
 * Works like `Promise.all`, but waits for every promise before it rejects. Calls that were still
 * running after a failure would disturb the next case.
 */
export async function allFinished<Value>(promises: readonly Promise<Value>[]): Promise<Value[]> {
  await Promise.allSettled(promises);
  return Promise.all(promises);
}
