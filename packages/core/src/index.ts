// The entry point `@softmax/core`, which exports what a user of an engine needs.

export type {
  CrossEntropyOptions,
  DropoutOptions,
  LogSoftmaxOptions,
  LogSumExpOptions,
  SampleOptions,
  SamplerOptions,
  SoftmaxOptions,
  TopKOptions,
} from './call/options.js';
export { createEngine } from './engine/create-engine.js';
export type {
  DeviceView,
  Engine,
  EngineInfo,
  Explanation,
  HostReduced,
  HostResult,
  HostView,
  Selected,
  SkippedBackend,
  TensorShape,
} from './engine/types.js';
export { type ErrorCode, SoftmaxError } from './errors.js';
export type { Operation } from './interface/problem.js';
export type { Accuracy, Backend, BackendOptions } from './interface/runtime.js';
export { reference } from './reference.js';
export type {
  DataArray,
  DataType,
  DeviceTensor,
  FloatArray,
  FloatType,
  HostInput,
  HostMask,
  HostOutput,
  HostTargets,
  HostTensor,
  TensorLike,
} from './tensor/types.js';
