import type { FloatType, MaskType } from '../tensor/types.js';
import type { Broadcast } from './broadcast.js';
import type { RandomKey } from './random.js';

/** The operations that an engine offers. Later releases may add to them. */
export type Operation = 'softmax' | 'logSoftmax' | 'softmaxBackward' | 'logSoftmaxBackward';

/** Row `r` keeps the positions `j <= (r % queries) + offset`. `offset` lies in `[-queries, length]`. */
export interface Causal {
  readonly queries: number;
  readonly offset: number;
}

/** Element `i` is kept, and multiplied by `gain`, when `randomBits(key, i) >= threshold`. */
export interface Dropout {
  readonly key: RandomKey;
  readonly threshold: number;
  readonly gain: number;
}

/**
 * One checked call, with no data in it. The tensor is `outer × length × inner`, row-major, and the
 * operation runs along `length`. A backend never sees an empty problem.
 */
export interface Problem {
  readonly operation: Operation;
  readonly type: FloatType;
  readonly outer: number;
  readonly length: number;
  readonly inner: number;
  /** `scale / temperature`, rounded to the compute type. */
  readonly scale: number;
  /** Always null in a backward operation, whose result the bias does not enter. */
  readonly bias: Broadcast<FloatType> | null;
  /** Its type is `bool` in device memory; host operands may also be `int32` or `int64`. */
  readonly mask: Broadcast<MaskType> | null;
  /** Set only where `inner` is 1. */
  readonly causal: Causal | null;
  readonly emptyRows: 'nan' | 'zero';
  readonly dropout: Dropout | null;
}

/**
 * The data of a call, by role; a new operation adds roles. Something written is either apart from
 * everything else, or covers exactly the same elements as something read.
 */
export interface Operands<Storage> {
  /** `x` going forward, `y` going backward. */
  readonly input: Storage;
  /** `dy`. */
  readonly gradient: Storage | null;
  readonly bias: Storage | null;
  readonly mask: Storage | null;
  readonly output: Storage;
  /** Receives the probabilities before dropout. */
  readonly undropped: Storage | null;
}

/** The roles that a call writes. */
export const WRITTEN_ROLES: readonly (keyof Operands<unknown>)[] = ['output', 'undropped'];

/** Converts each operand that is present. */
export function mapOperands<From, To>(
  operands: Operands<From>,
  convert: (storage: From, role: keyof Operands<From>) => To,
): Operands<To> {
  const { input, gradient, bias, mask, output, undropped } = operands;
  return {
    input: convert(input, 'input'),
    gradient: gradient === null ? null : convert(gradient, 'gradient'),
    bias: bias === null ? null : convert(bias, 'bias'),
    mask: mask === null ? null : convert(mask, 'mask'),
    output: convert(output, 'output'),
    undropped: undropped === null ? null : convert(undropped, 'undropped'),
  };
}

/** Whether an operation takes `y` and `dy` rather than `x`. */
export function isBackward(operation: Operation): boolean {
  return operation === 'softmaxBackward' || operation === 'logSoftmaxBackward';
}

/** How many leading positions of a row the causal rule keeps. */
export function causalLength({ causal, length }: Problem, row: number): number {
  if (causal === null) return length;
  return Math.max(0, Math.min(length, (row % causal.queries) + causal.offset + 1));
}

/** Whether a problem has a bias, a mask or dropout, which GPU kernels compile apart. */
export function isFused({ bias, mask, dropout }: Problem): boolean {
  return bias !== null || mask !== null || dropout !== null;
}
