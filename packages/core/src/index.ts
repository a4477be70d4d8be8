export type { DropoutOptions, LogSoftmaxOptions, SoftmaxOptions } from './call/options.js';
export type {
  CrossEntropyOptions,
  LogSumExpOptions,
  SampleOptions,
  TopKOptions,
} from './call/reduction-options.js';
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
export { reference } from './reference.js';
export type { Operation } from './seam/problem.js';
export type { Accuracy, Backend, BackendOptions } from './seam/runtime.js';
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
