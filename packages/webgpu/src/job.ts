// Writes the struct of job.wgsl, field by field.

import type { Broadcast, BroadcastTerm, DataType, Problem } from '@softmax/core/backend';
import { MAX_BROADCAST_TERMS } from '@softmax/core/backend';
import type { Dispatch, WebGpuPlan } from './plan.js';

/** A job's slot: a multiple of the alignment that any device asks of uniform offsets. */
export const JOB_BYTES = 512;

/** Where a dispatch finds its operands. */
export interface Placement {
  /** The elements at which the dense, bias and mask bindings start. */
  readonly base: number;
  readonly biasBase: number;
  readonly maskBase: number;
  readonly inputIsOutput: boolean;
  readonly gradientIsOutput: boolean;
  readonly hasUndropped: boolean;
}

const KINDS: Readonly<Partial<Record<DataType, number>>> = {
  float32: 1,
  float16: 2,
  bfloat16: 3,
  bool: 4,
};
const LARGEST_BITS = 0x7f7fffff;

const float = /* @__PURE__ */ new Float32Array(1);
const bits = /* @__PURE__ */ new Uint32Array(float.buffer);

export function bitsOf(value: number): number {
  float[0] = value;
  return bits[0];
}

/** The bits of the largest float32 whose product with `scale` is finite. */
function mostInput(scale: number): number {
  if (Math.abs(scale) <= 1) return LARGEST_BITS;
  bits[0] = Math.min(LARGEST_BITS, bitsOf(2 ** 128 / Math.abs(scale)) + 1);
  while (!Number.isFinite(Math.fround(float[0] * scale))) bits[0]--;
  return bits[0];
}

function termWords(terms: readonly BroadcastTerm[]): number[] {
  const words = terms.flatMap(({ divisor, size, stride }) => [divisor, size, stride, 0]);
  return words.concat(Array(4 * MAX_BROADCAST_TERMS - words.length).fill(0));
}

const NO_OPERAND: readonly number[] = Array(4 + 8 * MAX_BROADCAST_TERMS).fill(0);

function fusedWords(layout: Broadcast | null, base: number): readonly number[] {
  if (layout === null) return NO_OPERAND;
  const { type, axisStride, outer, inner } = layout;
  return [KINDS[type] ?? 0, base, axisStride, 0, ...termWords(outer), ...termWords(inner)];
}

export function isLog({ operation, selection }: Problem): boolean {
  if (selection?.log) return true;
  return operation === 'logSoftmax' || operation === 'logSoftmaxBackward';
}

export function jobWords(
  problem: Problem,
  plan: Pick<WebGpuPlan, 'lanes' | 'slices' | 'sliceLength'>,
  { tile, phase, units }: Dispatch,
  place: Placement,
): number[] {
  const { length, scale, causal, dropout } = problem;
  const { sliceLength } = plan;
  return [
    KINDS[problem.type] ?? 0,
    Number(isLog(problem)),
    Number(problem.emptyRows === 'zero'),
    0,
    ...[length, problem.inner, plan.lanes, phase],
    ...[units, tile.firstOuter, tile.firstDepth / sliceLength, tile.firstInner],
    ...[plan.slices, Math.ceil(tile.length / sliceLength), sliceLength, tile.inner],
    place.base,
    Number(place.inputIsOutput),
    Number(place.gradientIsOutput),
    Number(place.hasUndropped),
    ...[bitsOf(scale), mostInput(scale)],
    ...(causal ? [causal.queries, Math.min(causal.offset, length - 1)] : [0, 0]),
    ...(dropout ? [bitsOf(dropout.gain), dropout.threshold, ...dropout.key] : [0, 0, 0, 0]),
    ...fusedWords(problem.bias, place.biasBase),
    ...fusedWords(problem.mask, place.maskBase),
  ];
}
