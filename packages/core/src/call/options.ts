// Every option, once: its public type, and its row in the table from which calls are checked and the
// backends' jobs are generated. CONTRIBUTING.md says how to add one.

import type { FloatType, HostInput, HostMask, HostOutput, TensorLike } from '../tensor/types.js';
import * as check from './option-checks.js';

/** The options that every operation takes. */
interface LogitOptions<Input, Mask, Output> {
  /** The axis to normalise along; negative counts from the end. Default -1. */
  readonly axis?: number;
  /** The logit is `cap(x · scale) / temperature + bias`. Default 1. */
  readonly scale?: number;
  /** Makes `cap(v)` `softcap · tanh(v / softcap)`, where it is otherwise `v`. Not for going backward. */
  readonly softcap?: number;
  /** Above 0. Default 1. */
  readonly temperature?: number;
  /** A float tensor added to the logit, broadcast as in NumPy. */
  readonly bias?: Input;
  /** Nonzero keeps an element and zero excludes it; broadcast as in NumPy. */
  readonly mask?: Mask;
  /** Over the last two dims `[q, k]`, keeps `j <= i + offset`. `true` means `offset = k - q`. */
  readonly causal?: boolean | { readonly offset: number };
  /** What a row with nothing in it gives. Default `'zero'` with a mask, bias or causal, else `'nan'`. */
  readonly emptyRows?: 'nan' | 'zero';
  /** Receives the result and is returned. It may be one of the inputs. */
  readonly out?: Output;
}

/** The options of `logSoftmax` and its backward operation. */
export interface LogSoftmaxOptions<Input = HostInput, Mask = HostMask, Output = HostOutput>
  extends LogitOptions<Input, Mask, Output> {
  /** One more logit in each row's sum, with no output: a number, or a tensor with 1 on the axis. */
  readonly sink?: number | Input;
  /** `'float32'` gives that from a half type, with no rounding between. Not for going backward. */
  readonly outputType?: FloatType;
}

/** Dropout fused into `softmax`. The seed and the element's index decide what is dropped. */
export interface DropoutOptions<Output = HostOutput> {
  /** The chance that an element is dropped: at least 0, below 1. */
  readonly rate: number;
  /** A whole number from 0 to 2^53 - 1. */
  readonly seed: number;
  /** Receives the probabilities before dropout, which `softmaxBackward` takes as `y`. */
  readonly undropped?: Output;
}

/** The options of `softmax` and its backward operation. */
export interface SoftmaxOptions<Input = HostInput, Mask = HostMask, Output = HostOutput>
  extends LogSoftmaxOptions<Input, Mask, Output> {
  readonly dropout?: DropoutOptions<Output>;
}

/** The options of `logSumExp`. */
export interface LogSumExpOptions<Input = HostInput, Mask = HostMask, Output = HostOutput>
  extends Omit<LogSoftmaxOptions<Input, Mask, Output>, 'emptyRows' | 'outputType'> {
  /** Keeps the axis in the result's dims, as a 1. Default false. */
  readonly keepDims?: boolean;
}

/** The options of `crossEntropy`. `axis` is the axis of the classes. */
export interface CrossEntropyOptions<Input = HostInput, Mask = HostMask, Output = HostOutput>
  extends LogitOptions<Input, Mask, Output> {
  /** Default `'mean'`, which divides by the weights of the targets that are not ignored. */
  readonly reduction?: 'mean' | 'sum' | 'none';
  /** A row with this target has no loss and no gradient. Default -100. */
  readonly ignoreIndex?: number;
  /** One for each class, at least 0. */
  readonly weight?: Input;
  /** The share of the target that is spread over all classes, from 0 to 1. Default 0. */
  readonly labelSmoothing?: number;
  /** Receives the gradient for `x`; under `'none'`, that of the sum. It may be `x`. */
  readonly grad?: Output;
  /** Multiplies the gradient, not the loss, before it is rounded to its type. Default 1. */
  readonly gradScale?: number;
}

/** The options of `topK`. */
export interface TopKOptions<Input = HostInput, Mask = HostMask, Output = unknown>
  extends LogitOptions<Input, Mask, Output> {
  /** Gives log-probabilities. Default false. */
  readonly log?: boolean;
}

/** The options of `sample`. The cut-offs apply in this order, each to what the last left. */
export interface SampleOptions<Input = HostInput, Mask = HostMask, Output = unknown>
  extends LogitOptions<Input, Mask, Output> {
  /** At least 0. With 0 the most probable position is taken. Default 1. */
  readonly temperature?: number;
  /** Keeps this many of the most probable. Default 0, which keeps all, as -1 and Infinity do. */
  readonly topK?: number;
  /** Keeps the fewest of the most probable that hold this share of the probability. Default 1. */
  readonly topP?: number;
  /** Keeps those at least this many times as probable as the first. Default 0. */
  readonly minP?: number;
  /** A whole number from 0 to 2^53 - 1. Default, and for -1: a random one for each call. */
  readonly seed?: number;
}

type Setting = 'temperature' | 'topK' | 'topP' | 'minP' | 'seed';
/** One value for all rows, or one for each. As in a configuration file, `null` is the default. */
type EachRow<Value> = Value | null | ArrayLike<Value | null | undefined>;
type TokenBias = Readonly<Record<number, number>> | ReadonlyMap<number | bigint | string, number>;
type TokenIds = ArrayLike<number | bigint>;

/** All that `sample` takes. Biases and penalties apply in this order, before the temperature. */
export type SamplerOptions<Input = HostInput, Mask = HostMask, Output = unknown> = Omit<
  SampleOptions<Input, Mask, Output>,
  Setting
> & {
  readonly [Name in Setting]?: EachRow<number | (Name extends 'topK' | 'seed' ? bigint : never)>;
} & {
  /** Added to the logits of these token ids. -Infinity bans one. */
  readonly logitBias?: TokenBias | null | readonly (TokenBias | null | undefined)[];
  /** The token ids so far: one list for all rows, or one for each. */
  readonly history?: TokenIds | readonly TokenIds[] | TensorLike | Input | null;
  /** Divides a positive logit of each token in `history`, and multiplies another. Default 1. */
  readonly repetitionPenalty?: EachRow<number>;
  /** Subtracted for each time that a token is in `history`. Default 0. */
  readonly frequencyPenalty?: EachRow<number>;
  /** Subtracted once from each token in `history`. Default 0. */
  readonly presencePenalty?: EachRow<number>;
};

export type ReductionOptions<Input = HostInput, Mask = HostMask> = LogSumExpOptions<
  Input,
  Mask,
  unknown
> &
  CrossEntropyOptions<Input, Mask, unknown> &
  TopKOptions<Input, Mask> &
  SampleOptions<Input, Mask>;

/** The parts of a problem that take an option's value under its own name. */
export type Place = 'problem' | 'loss' | 'selection';

export interface Option {
  readonly operations: readonly string[];
  /** Absent where leaving the option out means something of its own. */
  readonly default?: unknown;
  /** Gives the value to use, or throws. */
  check(given: unknown, name: string, operation: string): unknown;
  /** Absent where the value is combined with others in `problem.ts`, or is a tensor. */
  readonly place?: Place;
  /**
   * Marks an option that older backends do not know. It is in the problem only where it is not the
   * default, and a backend must then declare it among its `features`.
   */
  readonly isFeature?: true;
  /** `sample` also takes a list, with a value for each row. */
  readonly eachRow?: true;
}

const DROPPING = ['softmax', 'softmaxBackward'];
const FORWARD = ['softmax', 'logSoftmax'];
const MAPS = [...FORWARD, 'softmaxBackward', 'logSoftmaxBackward'];
const LOSS = ['crossEntropy'];
const SAMPLE = ['sample'];
const NORMALISING = [...MAPS, ...LOSS, 'topK', ...SAMPLE];
const ALL = [...NORMALISING, 'logSumExp'];

const SAMPLER = { operations: SAMPLE, eachRow: true } as const;

const OPTIONS = {
  axis: { operations: ALL, default: -1, check: check.later },
  scale: { operations: ALL, default: 1, check: check.finite },
  temperature: { operations: ALL, default: 1, check: check.temperature, eachRow: true },
  bias: { operations: ALL, check: check.later },
  mask: { operations: ALL, check: check.later },
  causal: { operations: ALL, default: false, check: check.causal },
  out: { operations: ALL, check: check.later },
  emptyRows: { operations: NORMALISING, check: check.oneOf('nan', 'zero'), place: 'problem' },
  dropout: { operations: DROPPING, check: check.dropout },
  softcap: { operations: ALL, check: check.softcap, isFeature: true },
  sink: { operations: [...MAPS, 'logSumExp'], check: check.later, isFeature: true },
  outputType: { operations: FORWARD, check: check.later, isFeature: true },
  keepDims: { operations: ['logSumExp'], default: false, check: check.boolean },
  reduction: {
    operations: LOSS,
    default: 'mean',
    check: check.oneOf('mean', 'sum', 'none'),
    place: 'loss',
  },
  ignoreIndex: { operations: LOSS, default: -100, check: check.int32, place: 'loss' },
  weight: { operations: LOSS, check: check.later },
  labelSmoothing: { operations: LOSS, default: 0, check: check.share, place: 'loss' },
  grad: { operations: LOSS, check: check.later },
  gradScale: { operations: LOSS, default: 1, check: check.factor, place: 'loss', isFeature: true },
  log: { operations: ['topK'], default: false, check: check.boolean, place: 'selection' },
  topK: { ...SAMPLER, default: 0, check: check.orDefault(check.topK) },
  topP: { ...SAMPLER, default: 1, check: check.orDefault(check.share) },
  minP: { ...SAMPLER, default: 0, check: check.orDefault(check.share) },
  seed: { ...SAMPLER, check: check.orDefault(check.seed) },
  logitBias: { operations: SAMPLE, check: check.orDefault(check.later) },
  history: { operations: SAMPLE, check: check.orDefault(check.later) },
  repetitionPenalty: { ...SAMPLER, default: 1, check: check.orDefault(check.ratio) },
  frequencyPenalty: { ...SAMPLER, default: 0, check: check.orDefault(check.penalty) },
  presencePenalty: { ...SAMPLER, default: 0, check: check.orDefault(check.penalty) },
} as const satisfies Record<string, Option>;

type Table = typeof OPTIONS;

/** The options whose row has these fields. */
export type OptionWith<Fields> = {
  [Name in keyof Table]: Table[Name] extends Fields ? Name : never;
}[keyof Table];

/** The checked value of each option. */
export type Settings = {
  readonly [Name in keyof Table]: Table[Name] extends { default: unknown }
    ? Exclude<ReturnType<Table[Name]['check']>, undefined>
    : ReturnType<Table[Name]['check']> | undefined;
};

/** The features that are not one option each. `penalties` has `logitBias` too, and needs `rowSettings`. */
const ABILITIES = [
  'views',
  'nearCertainty',
  'rowSettings',
  'penalties',
  'int64Indices',
  'compactSampling',
] as const;

/** Something that the first release lacks, and that a backend therefore has to declare. */
export type Feature = OptionWith<{ isFeature: true }> | (typeof ABILITIES)[number];

/** The features that are fields of one part of a problem. */
export type FeaturesIn<Part extends Place> = {
  readonly [Name in OptionWith<{ isFeature: true; place: Part }>]?: number;
};

export const OPTION_ROWS: readonly (readonly [string, Option])[] = Object.entries(OPTIONS);

export const FEATURES = [
  ...OPTION_ROWS.flatMap(([name, { isFeature }]) => (isFeature ? name : [])),
  ...ABILITIES,
] as readonly Feature[];
