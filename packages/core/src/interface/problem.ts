import type { Feature, FeaturesIn } from '../call/options.js';
import type { FloatType, MaskType } from '../tensor/types.js';
import type { Broadcast } from './broadcast.js';
import type { Count, Int32, Offset, Real, Uint32 } from './numbers.js';
import type { RandomKey } from './random.js';
import { type Draw, plainSampling, type Sampling } from './sampling.js';

/** The operations whose result has the shape of their input. */
export type MapOperation = 'softmax' | 'logSoftmax' | 'softmaxBackward' | 'logSoftmaxBackward';
/** The operations that keep only a few numbers of each row. */
export type ReduceOperation = 'logSumExp' | 'crossEntropy' | 'topK' | 'sample';
/** The operations that an engine offers. Later releases may add to them. */
export type Operation = MapOperation | ReduceOperation;

export const OPERATIONS: readonly Operation[] = [
  'softmax',
  'logSoftmax',
  'softmaxBackward',
  'logSoftmaxBackward',
  'logSumExp',
  'crossEntropy',
  'topK',
  'sample',
];

/** Row `r` keeps the positions `j <= (r % queries) + offset`. `offset` lies in `[-queries, length]`. */
export interface Causal {
  readonly queries: Count;
  readonly offset: Offset;
}

/** Element `i` is kept, and multiplied by `gain`, when `randomBits(key, i) >= threshold`. */
export interface Dropout {
  readonly key: RandomKey;
  readonly threshold: Uint32;
  readonly gain: Real;
}

/** `x` becomes `tanh(x · scale)` before the problem's own scale. A -Infinity stays as it is. */
export interface Cap {
  /** `scale / softcap`, rounded to the compute type. */
  readonly scale: Real;
}

/** One more logit of each row, which has no output. */
export interface Sink {
  /** For every row, where there is no tensor. It is rounded to the compute type. */
  readonly value: Real;
  /** Where the operand `sink` has each row's. Its `axisStride` is 0. */
  readonly tensor: Broadcast<FloatType> | null;
}

/** The elements from the start of one row to that of the next: at least `length`. */
export interface Pitches {
  readonly input: Count;
  readonly gradient: Count;
  /** That of `lossGradient` too. A reduced result is dense. */
  readonly output: Count;
  readonly undropped: Count;
}

/** The settings of `crossEntropy`. */
export interface Loss extends FeaturesIn<'loss'> {
  readonly reduction: 'mean' | 'sum' | 'none';
  /** It fits 32 bits. */
  readonly ignoreIndex: Int32;
  readonly labelSmoothing: Real;
  readonly targetType: 'int32' | 'int64';
  /** Whether the operands `weight` and `lossGradient` are present. */
  readonly hasWeight: boolean;
  readonly hasGradient: boolean;
}

/** The settings of `topK` and `sample`, whose `inner` is 1. */
export interface Selection extends FeaturesIn<'selection'> {
  /** How many leading elements of the order count: from 1 to `length`. Greedy sampling has 1. */
  readonly k: Int32;
  /** Whether the values are log-probabilities. */
  readonly log: boolean;
  /** Set for `sample`. */
  readonly draw: Draw | null;
  /** For the feature `int64Indices`. */
  readonly hasWideIndices?: boolean;
}

/**
 * One checked call, with no data in it. The tensor is `outer × length × inner`, row-major, and the
 * operation runs along `length`. A backend never sees an empty problem.
 */
export interface Problem extends FeaturesIn<'problem'> {
  readonly operation: Operation;
  readonly type: FloatType;
  readonly outer: Count;
  readonly length: Count;
  readonly inner: Count;
  /** `scale / temperature`, or with a cap `softcap / temperature`, rounded to the compute type. */
  readonly scale: Real;
  /** Always null in a backward operation, whose result the bias does not enter. */
  readonly bias: Broadcast<FloatType> | null;
  /** Its type is `bool` in device memory; host operands may also be `int32` or `int64`. */
  readonly mask: Broadcast<MaskType> | null;
  /** Set only where `inner` is 1. */
  readonly causal: Causal | null;
  readonly emptyRows: 'nan' | 'zero';
  readonly dropout: Dropout | null;
  readonly loss: Loss | null;
  readonly selection: Selection | null;
  /** For the feature `softcap`. */
  readonly cap?: Cap;
  /** For the feature `sink`. A backward operation has none. */
  readonly sink?: Sink;
  /**
   * For the features `rowSettings` and `penalties`. Its rows replace `scale` and `selection.draw`, and
   * `selection.k` is the largest of theirs.
   */
  readonly sampling?: Sampling;
  /** For the feature `outputType`: `output` and `undropped` are float32, and `type` is a half type. */
  readonly widensOutput?: boolean;
  /** For the feature `views`, where `inner` is 1. Rows of `bias` and `mask` may then lie apart too. */
  readonly pitches?: Pitches;
  /** Where operands are slices at an offset: the largest power of two that divides each, in bytes. */
  readonly alignment?: number;
  /** The same of `lossGradient`, or of a map's `output`, alone. */
  readonly outputAlignment?: number;
  /** Those that it uses, if any. The backend has declared them all. */
  readonly features?: readonly Feature[];
}

interface Kind<
  Name extends Operation,
  OwnLoss extends Loss | null,
  OwnSelection extends Selection | null,
> extends Problem {
  readonly operation: Name;
  readonly loss: OwnLoss;
  readonly selection: OwnSelection;
}

export type MapProblem = Kind<MapOperation, null, null>;
export type LossProblem = Kind<'crossEntropy', Loss, null>;
export type SelectProblem = Kind<'topK' | 'sample', null, Selection>;
export type ReductionProblem = Kind<'logSumExp', null, null> | LossProblem | SelectProblem;
/** A problem as core holds it: its operation says which settings it has. */
export type KindOfProblem = MapProblem | ReductionProblem;

export function isMap(problem: KindOfProblem): problem is MapProblem {
  return !isReduction(problem.operation);
}

/** Whether an operation takes `y` and `dy` rather than `x`. */
export function isBackward(operation: Operation): boolean {
  return operation === 'softmaxBackward' || operation === 'logSoftmaxBackward';
}

/** Whether an operation keeps only a few numbers of each row. */
export function isReduction(operation: Operation): operation is ReduceOperation {
  return (
    operation === 'logSumExp' ||
    operation === 'crossEntropy' ||
    operation === 'topK' ||
    operation === 'sample'
  );
}

/** The elements in `output`, and in `indices` where there are any. */
export function outputElements(problem: Problem): number {
  const { operation, outer, length, inner, loss, selection } = problem;
  if (!isReduction(operation)) return outer * length * inner;
  if (loss !== null && loss.reduction !== 'none') return 1;
  return outer * inner * (selection?.draw === null ? selection.k : 1);
}

/** The table of a `topK` or a `sample`. Settings that the problem holds itself become a single row. */
export function samplingOf({ sampling, selection, scale }: Problem): Sampling {
  if (sampling !== undefined) return sampling;
  const { k, draw } = selection as Selection;
  return plainSampling(scale, k, draw ?? undefined);
}

/** The elements from one of the `outer` parts of a full-size operand to the next. */
export function pitchOf(problem: Problem, role: keyof Pitches | 'lossGradient'): number {
  const { pitches, length, inner } = problem;
  return pitches === undefined
    ? length * inner
    : pitches[role === 'lossGradient' ? 'output' : role];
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

/** What a fast path can do beyond the bare operation. */
export type Abilities = {
  readonly [Name in 'scale' | 'bias' | 'mask' | 'causal' | 'dropout' | Feature]?: boolean;
};

/** Whether a fast path can take a problem. An option that is added later leaves it by default. */
export function usesOnly(problem: Problem, can: Abilities): boolean {
  return (
    (problem.scale === 1 || can.scale === true) &&
    (problem.bias === null || can.bias === true) &&
    (problem.mask === null || can.mask === true) &&
    (problem.causal === null || can.causal === true) &&
    (problem.dropout === null || can.dropout === true) &&
    (problem.features === undefined || problem.features.every((feature) => can[feature]))
  );
}
