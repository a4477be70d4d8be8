// The flags and values that release 0.2.0 added to the benchmark.

import assert from 'node:assert/strict';
import { type Command, printed } from '../command.js';

interface Case {
  readonly workload: { readonly operation: string; readonly fusion: readonly string[] };
  readonly results: readonly { readonly mode: string; readonly status: string }[];
}
interface Saved {
  readonly contenders: readonly { readonly device?: string }[];
  readonly groups: readonly { readonly cases: readonly Case[] }[];
}

const CALLS: Readonly<Record<string, string>> = {
  softmax: 'outputType,pitched,sink,softcap',
  crossEntropy: 'gradScale',
  sample: 'mixed,penalties',
};

export function theNewFusionsWithoutOut(command: Command): void {
  const instructionSet = process.arch === 'arm64' ? 'neon' : 'sse2';
  const field = `--contenders cpu-native --instruction-set ${instructionSet} --mode allocating`;
  for (const [operation, fusion] of Object.entries(CALLS)) {
    const call = `--shape 2x64 --operation ${operation} --type float16 --fusion ${fusion}`;
    const saved: Saved = JSON.parse(printed(command, `${call} ${field} --rounds 1 --json`));
    assert.match(saved.contenders[0].device ?? '', new RegExp(instructionSet, 'i'));
    const { workload, results } = saved.groups[0].cases.at(-1) as Case;
    assert.deepEqual([workload.operation, workload.fusion.toSorted().join()], [operation, fusion]);
    assert.deepEqual(results.map(({ mode, status }) => `${mode} ${status}`), ['allocating ok']);
  }
}

/** To run each would take many minutes. The help lists the values that the flags accept. */
export function namesOfPresetsAndContenders(command: Command): void {
  const names = `
    shapes types models sampler token avx512 avx2 sse2 neon
    sampler-cpu-native sampler-wasm-simd transformers transformers-no-top-k`;
  const listed = new Set(printed(command, '--help').split(/[^\w-]+/));
  assert.deepEqual(names.match(/\S+/g)?.filter((name) => !listed.has(name)), []);
}
