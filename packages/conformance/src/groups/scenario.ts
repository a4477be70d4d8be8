import { type Call, product } from '../call/call.js';
import { CheckedCall, takes } from '../call/checked-call.js';
import { type Case, NotApplicable, type Target } from '../suite/case.js';
import { fitted, fused, inTurn, PAIRINGS } from './matrix.js';

const SHAPES: readonly Pick<Call, 'dims' | 'axis'>[] = [
  { dims: [33, 5] },
  { dims: [9, 24] },
  { dims: [5, 300] },
  { dims: [3, 2500] },
  { dims: [2, 13, 37], axis: 1 },
];

/** Small calls of all sorts, so that most strategies take some of them. */
export const ASSORTED: readonly Call[] = Array.from({ length: 20 }, (_, turn) => {
  const call = { ...inTurn(PAIRINGS, turn), ...inTurn(SHAPES, turn) };
  if (turn % 3 === 0) return { ...call, out: 'new' };
  return turn % 3 === 1 ? fitted({ ...call, ...fused(call.dims) }) : call;
});

/** Calls large enough to be split among threads or blocks. */
export const SIZEABLE: readonly Call[] = [
  { operation: 'softmax', type: 'float32', dims: [1, 300_001] },
  { operation: 'softmaxBackward', type: 'float32', dims: [2, 150_001], out: 'new' },
  { operation: 'logSoftmax', type: 'float32', dims: [301, 999] },
  { operation: 'softmax', type: 'float32', dims: [3, 1001, 99], axis: 1 },
];

/** Something to do with the calls that an engine takes. It gives the shares that it judged. */
export type Script = (target: Target, calls: readonly CheckedCall[]) => Promise<number[]>;

export function scenario(name: string, calls: readonly Call[], script: Script): Case {
  return {
    name,
    elements: Math.max(...calls.map(({ dims }) => product(dims))),
    start(seed) {
      const checked = calls.map((call, at) => new CheckedCall(call, seed + at));
      return async (target) => {
        const taken = checked.filter(({ call }) => takes(target, call));
        if (taken.length === 0) throw new NotApplicable('outside the strategy');
        const shares = await script(target, taken);
        return shares.length > 0 ? Math.max(...shares) : undefined;
      };
    },
  };
}

/** A scenario with small calls, and again with large ones. */
export function atBothSizes(name: string, script: Script): Case[] {
  return [
    scenario(`${name}, small`, ASSORTED, script),
    scenario(`${name}, large`, SIZEABLE, script),
  ];
}

/** Judges the calls one after another, on every view. */
export const checkEach: Script = async (target, calls) => {
  const shares: number[] = [];
  for (const call of calls) shares.push(await call.check(target));
  return shares;
};

/** `Promise.all`, except that a failure waits for the rest, which would disturb the next case. */
export async function allFinished<Value>(promises: readonly Promise<Value>[]): Promise<Value[]> {
  await Promise.allSettled(promises);
  return Promise.all(promises);
}
