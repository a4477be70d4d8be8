// The calls that the performance model evaluates, each with its limit on instructions.

import type { FloatType } from '@softmax/core';

export interface Case {
  readonly operation: 'softmax' | 'softmaxBackward' | 'logSumExp';
  readonly type: FloatType;
  /** The tensor's shape. The operation runs along `dims[1]`. */
  readonly dims: readonly number[];
  /**
   * The options that the kernel applies along with the softmax. All rows share one mask, which
   * stays in the cache, so the model counts no memory time for it.
   */
  readonly fusion?: 'scale, mask, causal' | 'mask, dropout';
  /**
   * The limit on the call's instructions, as a fraction of those that the GPU could issue in the
   * time that the call's memory traffic takes.
   */
  readonly maxInstructions: number;
}

type Call = Pick<Case, 'operation' | 'dims' | 'fusion'>;

const ROWS = 49152;
const WIDTHS = Array.from({ length: 11 }, (_, step) => [ROWS, 32 << step]);
const VOCABULARIES = [
  [1, 151936],
  [32, 151936],
  [4096, 65536],
  [4096, 151936],
  [4096, 262144],
];
const ODD_WIDTHS = [77, 197].map((width) => [ROWS, width]);
const OTHER_AXES = [
  [8, 21, 262144],
  [64, 256, 4096],
  [8, 4096, 1024],
];
const ATTENTION = [128, 512, 2048, 8192].map((width) => [ROWS, width]);

const bothWays = (shapes: number[][], fusion?: Case['fusion']): Call[] =>
  (['softmax', 'softmaxBackward'] as const).flatMap((operation) =>
    shapes.map((dims) => ({ operation, dims, fusion })),
  );

const PLAIN = bothWays([...WIDTHS, ...VOCABULARIES]);
const HARDER: Call[] = [
  ...bothWays(ATTENTION, 'scale, mask, causal'),
  ...bothWays(ATTENTION, 'mask, dropout'),
  ...bothWays([...ODD_WIDTHS, ...OTHER_AXES]),
  ...[...WIDTHS, ...VOCABULARIES].map((dims): Call => ({ operation: 'logSumExp', dims })),
];

export const CASES: readonly Case[] = (['float16', 'bfloat16', 'float32'] as const).flatMap(
  (type) => [
    ...PLAIN.map((call) => ({ ...call, type, maxInstructions: 0.7 })),
    ...HARDER.map((call) => ({ ...call, type, maxInstructions: 1 })),
  ],
);

export function nameOf({ operation, type, dims, fusion }: Case): string {
  return `${operation} ${type} ${dims.join('×')}${fusion ? ` (${fusion})` : ''}`;
}
