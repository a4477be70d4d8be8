// A short form of `npm run gpu:model`: float16 on every GPU, and every type on an A100.

import { GPUS } from '@softmax/ptx-sim';
import { describe, expect, it, onTestFinished } from 'vitest';
import { CASES, nameOf } from '../scripts/model/cases.js';
import { judge } from '../scripts/model/judge.js';
import { Profiler } from '../scripts/model/profile.js';
import { hasSimulator } from './support/runtime.js';

/** Where a target is missed, as docs/cuda-native.md lists, and the figure that may not grow. */
const KNOWN = [
  [/ 1×151936/, { loads: null }],
  [/^[AH]100 .* 1×151936/, { instructions: 1.67 }],
  [/^[AH]100 softmax b?float16 32×151936/, { instructions: 0.77 }],
  [/^[AH]100 softmax b?float16 .*dropout/, { instructions: 1.23 }],
  [/^A100 logSumExp b?float16 49152×(32|64)$/, { instructions: 1.07 }],
  [/ 8×4096×1024/, { traffic: 1.67 }],
  [/^H100 softmax float16 8×4096×1024/, { loads: null }],
];

const isKnown = (name, miss, verdict) =>
  KNOWN.some(
    ([pattern, limits]) =>
      pattern.test(name) && (limits[miss] === null || verdict[miss] <= limits[miss]),
  );

async function open(gpu) {
  const profiler = await Profiler.open(gpu);
  onTestFinished(() => profiler.close());
  return profiler;
}

describe.runIf(hasSimulator)('the model', () => {
  it.each(Object.keys(GPUS))('finds no other miss on a %s', async (name) => {
    const profiler = await open(GPUS[name]);
    const cases = CASES.filter(({ type }) => type === 'float16' || name === 'A100');
    const misses = cases.flatMap((call) => {
      const verdict = judge(call, GPUS[name], profiler.profile(call));
      const title = `${name} ${nameOf(call)}`;
      const fresh = verdict.misses.filter((miss) => !isKnown(title, miss, verdict));
      return fresh.map((miss) => `${title}: ${miss} ${verdict[miss] ?? ''}`);
    });
    expect(misses).toEqual([]);
  });

  it('fails a kernel that reads twice, and each count when it is worse', async () => {
    const gpu = GPUS['RTX 3090'];
    const call = CASES.find((each) => nameOf(each) === 'softmax float16 49152×32768');
    const streaming = await Profiler.open(gpu, 'streaming');
    const twice = judge(call, gpu, streaming.profile(call));
    streaming.close();
    expect(twice).toMatchObject({ misses: ['traffic', 'resident'], traffic: 1.5 });

    const profile = (await open(gpu)).profile(call);
    const { counters, plan } = profile;
    const missesWith = (changes) => judge(call, gpu, { ...profile, ...changes }).misses;
    const times = (name, factor) => ({
      counters: { ...counters, [name]: factor * counters[name] },
    });
    expect(missesWith(times('warpInstructions', 3))).toEqual(['instructions']);
    expect(missesWith(times('loadWaits', 16))).toEqual(['loads']);
    expect(missesWith({ counters: { ...counters, bankConflicts: 1 } })).toEqual(['conflicts']);
    const launches = [{ ...plan.launches[0], threads: 1024, sharedBytes: 0 }];
    expect(missesWith({ plan: { ...plan, launches } })).toEqual(['resident']);
  });
});
