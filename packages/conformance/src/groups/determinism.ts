import { sameBits } from '../call/bytes.js';
import { nameCall } from '../call/call.js';
import { takes } from '../call/checked-call.js';
import { borrow, type Case, demand, type Target } from '../suite/case.js';
import { atBothSizes, type Script, scenario } from './scenario.js';

/** Makes the calls on `target`, then in the other order on `other`, so that leftovers differ. */
async function compare(other: Target, ...[target, calls]: Parameters<Script>): Promise<number[]> {
  const shared = calls.filter(({ call }) => takes(other, call));
  for (const view of ['host', 'device'] as const) {
    const earlier = [];
    for (const checked of shared) {
      earlier.push({ checked, bits: (await checked.run(target, view)).output.slice() });
    }
    for (const { checked, bits } of earlier.reverse()) {
      const { output } = await checked.run(other, view);
      demand(
        sameBits(bits, output),
        `${view} view: ${nameCall(checked.call)} gave other bits the second time`,
      );
    }
  }
  return [];
}

const onSameEngine: Script = (target, calls) => compare(target, target, calls);
const onTwin: Script = (target, calls) =>
  borrow(target.openTwin(), (twin) => compare(twin, target, calls));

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
  ];
}
