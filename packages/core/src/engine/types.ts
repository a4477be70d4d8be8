/// <reference lib="esnext.disposable" preserve="true" />

import type {
  CrossEntropyOptions,
  Feature,
  LogSoftmaxOptions,
  LogSumExpOptions,
  SamplerOptions,
  SoftmaxOptions,
  TopKOptions,
} from '../call/options.js';
import type { Operation } from '../interface/problem.js';
import type { RuntimeInfo } from '../interface/runtime.js';
import type {
  AnyHostInput,
  AnyHostLogits,
  AnyHostMask,
  AnyHostOutput,
  AnyHostTargets,
  DataArray,
  DataType,
  DeviceTensor,
  Dimensioned,
  FloatArray,
  FloatType,
  ForeignTensor,
  HostMask,
  HostTensor,
  NativeHalfArray,
  Nested,
  QuantisedArray,
  Sizes,
  TensorLike,
  TypedRows,
} from '../tensor/types.js';

type Float32Data = Float32Array | QuantisedArray;
type Float32Source = Nested<number> | TypedRows | Float32Data | { readonly data: Float32Data };

/** A new result for the input `X`, or `Out` itself where the call has an `out`. */
export type HostResult<X, Out = never> = [Out] extends [never]
  ? X extends Float32Source
    ? HostTensor<Float32Array, 'float32'>
    : X extends Float64Array | { readonly data: Float64Array }
      ? HostTensor<Float64Array, 'float64'>
      : X extends { readonly data: Uint16Array }
        ? HostTensor<Uint16Array, 'float16' | 'bfloat16'>
        : HostTensor<ArrayFor<X>>
  : Out;

/** A new reduced result for the input `X`, in its compute type, or `Out` itself. */
export type HostReduced<X, Out = never> = [Out] extends [never]
  ? X extends Float64Array | { readonly data: Float64Array }
    ? HostTensor<Float64Array, 'float64'>
    : X extends Float32Source | { readonly data: Uint16Array }
      ? HostTensor<Float32Array, 'float32'>
      : HostTensor<Float32Array | Float64Array, 'float32' | 'float64'>
  : Out;

/** A new result has dims of its own, so they can go to a library that asks for a mutable array. */
interface NewTensor<Data, Type extends DataType> extends HostTensor<Data, Type> {
  readonly dims: number[];
}

/** Every float array has these, but TypeScript cannot call an overloaded method on their union. */
interface Reducible {
  reduce: Reduce;
  reduceRight: Reduce;
}
interface Reduce {
  (step: (total: number, value: number, index: number) => number, initial?: number): number;
  <Total>(step: (total: Total, value: number, index: number) => Total, initial: Total): Total;
}

/** A result is a `Float16Array` only if the input `X` can be one, and ONNX Runtime's types have none. */
type ArrayFor<X> = X extends { readonly data: infer Data }
  ? NativeHalfArray extends Data
    ? FloatArray
    : Float32Array | Float64Array | Uint16Array
  : FloatArray;

/** A result is `bfloat16` only if the input `X` can be, and ONNX Runtime has no such type. */
type TypeFor<X> = X extends { readonly type: infer Name }
  ? Name extends 'float16' | 'float32' | 'float64' | 'bool' | 'string' | `${'' | 'u'}int${number}`
    ? Exclude<FloatType, 'bfloat16'>
    : FloatType
  : FloatType;

type HasOneArrayClass =
  | { readonly data: Float32Array }
  | { readonly data: Float64Array }
  | { readonly data: Uint16Array };

/**
 * What else is known of the new `Result` of a call on `X`. It is kept apart from `HostResult` and
 * `HostReduced`, because released programs give those types to tensors of their own.
 */
type Refinement<Result, X, Out> = [Out] extends [never]
  ? NewTensor<Result extends HasOneArrayClass ? unknown : Reducible, TypeFor<X>>
  : unknown;
type Mapped<X, Out> = HostResult<X, Out> & Refinement<HostResult<X>, X, Out>;
type Reduced<X, Out = never> = HostReduced<X, Out> & Refinement<HostReduced<X>, X, Out>;

/** What `topK` and `sample` give: positions along the last axis, and their probabilities. */
export interface Selected<Indices, Values> {
  readonly indices: Indices;
  readonly values: Values;
}

type HostSelectedOut = Selected<
  TensorLike | ForeignTensor | Int32Array | BigInt64Array,
  AnyHostOutput
>;
type HostSelected<X, Out> = [Out] extends [never]
  ? Selected<NewTensor<Int32Array, 'int32'>, Reduced<X>>
  : Out;
type WithOut<Options, Out> = Omit<Options, 'out'> & { readonly out?: Out };
type Widened = { readonly outputType: 'float32' };
type Delivered<Result, Mode> = Mode extends 'promise' ? Promise<Result> : Result;

/** The operations on host data: as promises on `engine`, and blocking on `engine.sync`. */
export interface HostView<Mode extends 'promise' | 'sync'> {
  /** Probabilities along an axis, in float32 whatever the half type of `x`. */
  softmax<Out extends AnyHostOutput = never>(
    x: AnyHostLogits,
    options: WithOut<SoftmaxOptions<AnyHostInput, AnyHostMask, AnyHostOutput>, Out> & Widened,
  ): Delivered<Mapped<Float32Array, Out>, Mode>;
  /** Probabilities along an axis. */
  softmax<X extends AnyHostLogits, Out extends AnyHostOutput = never>(
    x: X,
    options?: WithOut<SoftmaxOptions<AnyHostInput, AnyHostMask, AnyHostOutput>, Out>,
  ): Delivered<Mapped<X, Out>, Mode>;
  /** Log-probabilities along an axis, in float32 whatever the half type of `x`. */
  logSoftmax<Out extends AnyHostOutput = never>(
    x: AnyHostLogits,
    options: WithOut<LogSoftmaxOptions<AnyHostInput, AnyHostMask, AnyHostOutput>, Out> & Widened,
  ): Delivered<Mapped<Float32Array, Out>, Mode>;
  /** Log-probabilities along an axis. */
  logSoftmax<X extends AnyHostLogits, Out extends AnyHostOutput = never>(
    x: X,
    options?: WithOut<LogSoftmaxOptions<AnyHostInput, AnyHostMask, AnyHostOutput>, Out>,
  ): Delivered<Mapped<X, Out>, Mode>;
  /** The gradient for `x`, from the result `y` of `softmax` with the same options. */
  softmaxBackward<Y extends AnyHostInput, Out extends AnyHostOutput = never>(
    y: Y,
    dy: AnyHostInput,
    options?: WithOut<SoftmaxOptions<AnyHostInput, AnyHostMask, AnyHostOutput>, Out>,
  ): Delivered<Mapped<Y, Out>, Mode>;
  /** The gradient for `x`, from the result `y` of `logSoftmax` with the same options. */
  logSoftmaxBackward<Y extends AnyHostInput, Out extends AnyHostOutput = never>(
    y: Y,
    dy: AnyHostInput,
    options?: WithOut<LogSoftmaxOptions<AnyHostInput, AnyHostMask, AnyHostOutput>, Out>,
  ): Delivered<Mapped<Y, Out>, Mode>;
  /** `log Σ exp` of the logits along an axis. */
  logSumExp<X extends AnyHostLogits, Out extends AnyHostOutput = never>(
    x: X,
    options?: WithOut<LogSumExpOptions<AnyHostInput, AnyHostMask, AnyHostOutput>, Out>,
  ): Delivered<Reduced<X, Out>, Mode>;
  /** The loss of logits against one class a row, and its gradient if `grad` is given. */
  crossEntropy<X extends AnyHostLogits, Out extends AnyHostOutput = never>(
    x: X,
    targets: AnyHostTargets,
    options?: WithOut<CrossEntropyOptions<AnyHostInput, AnyHostMask, AnyHostOutput>, Out>,
  ): Delivered<Reduced<X, Out>, Mode>;
  /** The `k` most probable positions of each row, largest first. */
  topK<X extends AnyHostLogits, Out extends HostSelectedOut = never>(
    x: X,
    k: number | bigint,
    options?: WithOut<TopKOptions<AnyHostInput, AnyHostMask, AnyHostOutput>, Out>,
  ): Delivered<HostSelected<X, Out>, Mode>;
  /** One position drawn from each row. */
  sample<X extends AnyHostLogits, Out extends HostSelectedOut = never>(
    x: X,
    options?: WithOut<SamplerOptions<AnyHostInput, AnyHostMask>, Out>,
  ): Delivered<HostSelected<X, Out>, Mode>;
}

type DeviceSelected = Selected<DeviceTensor<'int32'>, DeviceTensor<FloatType>>;
type DeviceSelectedOut = Selected<DeviceTensor, DeviceTensor>;
type AnyShape =
  | TensorShape
  | (Dimensioned &
      Partial<Pick<ForeignTensor, 'strides' | 'offset'>> & {
        readonly type?: string;
        readonly dtype?: string;
      });
type AnyInput = AnyHostInput | AnyShape;
type AnyMask = AnyHostMask | AnyShape;
type AnyOutput = AnyHostOutput | AnyShape;

type DeviceSoftmaxOptions = SoftmaxOptions<DeviceTensor, DeviceTensor, DeviceTensor>;
type DeviceLogSoftmaxOptions = LogSoftmaxOptions<DeviceTensor, DeviceTensor, DeviceTensor>;

/** The operations on tensors in the backend's memory. They take effect in the order called. */
export interface DeviceView {
  /** Probabilities along an axis. */
  softmax(x: DeviceTensor, options?: DeviceSoftmaxOptions): DeviceTensor<FloatType>;
  /** Log-probabilities along an axis. */
  logSoftmax(x: DeviceTensor, options?: DeviceLogSoftmaxOptions): DeviceTensor<FloatType>;
  /** The gradient for `x`, from the result `y` of `softmax` with the same options. */
  softmaxBackward(
    y: DeviceTensor,
    dy: DeviceTensor,
    options?: DeviceSoftmaxOptions,
  ): DeviceTensor<FloatType>;
  /** The gradient for `x`, from the result `y` of `logSoftmax` with the same options. */
  logSoftmaxBackward(
    y: DeviceTensor,
    dy: DeviceTensor,
    options?: DeviceLogSoftmaxOptions,
  ): DeviceTensor<FloatType>;
  /** `log Σ exp` of the logits along an axis. */
  logSumExp(
    x: DeviceTensor,
    options?: LogSumExpOptions<DeviceTensor, DeviceTensor, DeviceTensor>,
  ): DeviceTensor<FloatType>;
  /** The loss of logits against one class a row, and its gradient if `grad` is given. */
  crossEntropy(
    x: DeviceTensor,
    targets: DeviceTensor,
    options?: CrossEntropyOptions<DeviceTensor, DeviceTensor, DeviceTensor>,
  ): DeviceTensor<FloatType>;
  /** The `k` most probable positions of each row, largest first. */
  topK(
    x: DeviceTensor,
    k: number | bigint,
    options?: TopKOptions<DeviceTensor, DeviceTensor, DeviceSelectedOut>,
  ): DeviceSelected;
  /** One position drawn from each row. */
  sample(
    x: DeviceTensor,
    options?: SamplerOptions<DeviceTensor, DeviceTensor, DeviceSelectedOut>,
  ): DeviceSelected;
  /** Some of a tensor's memory as another tensor. It lives no longer, and disposing of it frees nothing. */
  view<Type extends DataType>(
    tensor: DeviceTensor<Type>,
    layout: Dimensioned & { readonly strides?: Sizes; readonly offset?: number | bigint },
  ): DeviceTensor<Type>;
  /** Copies host data to a new tensor, or into `out`. */
  upload(x: AnyHostInput | HostMask, options?: { readonly out?: DeviceTensor }): DeviceTensor;
  /** A new tensor with unspecified contents. The default type is `float32`. */
  empty(dims: Sizes, type?: DataType): DeviceTensor;
  /** Copies a tensor to new host memory, or into `out`, once the work queued before has finished. */
  download<Type extends DataType, Out extends AnyHostOutput | DataArray = never>(
    x: DeviceTensor<Type>,
    options?: { readonly out?: Out },
  ): Promise<
    [Out] extends [never]
      ? NewTensor<Type extends FloatType ? FloatArray & Reducible : DataArray, Type>
      : Out
  >;
  /** Settles when all queued work has finished. */
  synchronize(): Promise<void>;
  /** Bytes of the backend's memory that are allocated and not yet freed. */
  readonly liveBytes: number;
}

/** A backend of a list that did not open. */
export interface SkippedBackend {
  readonly name: string;
  readonly reason: string;
}

/** What an engine runs on. */
export interface EngineInfo extends RuntimeInfo {
  readonly name: string;
  /** The backends listed before this one, and why each did not open. */
  readonly skipped: readonly SkippedBackend[];
  /** The later features that the backend declares, if any. A call that uses another is `UNSUPPORTED`. */
  readonly features?: readonly Feature[];
}

/** The kernel that a call would run. Both names are `'none'` for an empty tensor. */
export interface Explanation {
  readonly backend: string;
  readonly strategy: string;
  readonly kernel: string;
}

/** A tensor described without its data. The default type is `float32`, or `bool` for a mask. */
export interface TensorShape {
  readonly dims: readonly number[];
  readonly type?: DataType;
}

/** An open backend. Its own operations take host data and return promises. */
export interface Engine extends HostView<'promise'>, Disposable {
  readonly info: EngineInfo;
  readonly sync: HostView<'sync'>;
  readonly device: DeviceView;
  /** Names the kernel that a call would run, and runs nothing. `topK` takes `k` as an option. */
  explain(
    operation: Operation,
    x: AnyHostLogits | AnyShape,
    options?:
      | SoftmaxOptions<AnyInput, AnyMask, AnyOutput>
      | LogSumExpOptions<AnyInput, AnyMask, AnyOutput>
      | CrossEntropyOptions<AnyInput, AnyMask, AnyOutput>
      | (TopKOptions<AnyInput, AnyMask, unknown> & { readonly k?: number })
      | SamplerOptions<AnyInput, AnyMask, unknown>,
  ): Explanation;
  /** Takes what `explain` takes, and resolves once such a call will neither compile nor load anything. */
  prepare(...call: Parameters<Engine['explain']>): Promise<void>;
  /** Frees the backend and every device tensor. Promises already returned still settle. */
  dispose(): void;
}
