import type { DataArray } from '@softmax/core';
import { sameBits } from '../call/bytes.js';
import { type Call, nameCall } from '../call/call.js';
import { takes } from '../call/checked-call.js';
import type { Results } from '../call/host-call.js';
import { borrow, type Case, demand, type Target } from '../suite/case.js';
import { atBothSizes, type Script, scenario } from './scenario.js';

function arraysOf(results: Results): DataArray[] {
  return Object.values(results).filter((array) => array !== undefined);
}

/** Makes the calls on `target`, then in the other order on `other`, so that leftovers differ. */
async function compare(other: Target, ...[target, calls]: Parameters<Script>): Promise<number[]> {
  const shared = calls.filter(({ call }) => takes(other, call));
  for (const view of ['host', 'device'] as const) {
    const earlier = [];
    for (const checked of shared) {
      earlier.push({
        checked,
        bits: arraysOf(await checked.run(target, view)).map((array) => array.slice()),
      });
    }
    for (const { checked, bits } of earlier.reverse()) {
      const again = arraysOf(await checked.run(other, view));
      demand(
        bits.every((array, at) => sameBits(array, again[at])),
        `${view} view: ${nameCall(checked.call)} gave other bits the second time`,
      );
    }
  }
  return [];
}

const onSameEngine: Script = (target, calls) => compare(target, target, calls);
const onTwin: Script = (target, calls) =>
  borrow(target.openTwin(), (twin) => compare(twin, target, calls));

const REDUCTIONS: readonly Call[] = [
  [1, 300_001],
  [3001, 99],
].flatMap((dims): Call[] => [
  { operation: 'logSumExp', type: 'float32', dims },
  { operation: 'crossEntropy', type: 'float32', dims, classes: { weighted: true, grad: 'apart' } },
  { operation: 'topK', type: 'float32', dims, k: 9 },
  { operation: 'sample', type: 'float32', dims, settings: { topP: 0.5, seed: 1 } },
]);

/** The same call gives the same bits. */
export function determinism(): Case[] {
  return [
    ...atBothSizes('twice on one engine', onSameEngine),
    ...atBothSizes('on two engines', onTwin),
    scenario(
      'on two engines, millions of elements',
      [
        { operation: 'softmax', type: 'float32', dims: [1, 2_100_001] },
        { operation: 'softmaxBackward', type: 'float32', dims: [3, 400_001] },
      ],
      onTwin,
    ),
    scenario('reductions on two engines', REDUCTIONS, onTwin),
  ];
}
