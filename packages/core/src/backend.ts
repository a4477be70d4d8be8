// Everything that it takes to write a backend.

export { type EngineInternals, internalsOf } from './engine/internals.js';
export { messageOf, SoftmaxError } from './errors.js';
export {
  type Broadcast,
  type BroadcastTerm,
  broadcastOffset,
  MAX_BROADCAST_TERMS,
} from './seam/broadcast.js';
export {
  checkBackendOptions,
  checkBoolean,
  checkWholeNumber,
  pinnedStrategyError,
} from './seam/factory-options.js';
export { heapMemory } from './seam/heap-memory.js';
export {
  type Causal,
  causalLength,
  type Draw,
  type Dropout,
  isBackward,
  isFused,
  isReduction,
  type Loss,
  type MapOperation,
  mapOperands,
  type Operands,
  type Operation,
  operandType,
  outputElements,
  type Problem,
  type ReduceOperation,
  type Selection,
} from './seam/problem.js';
export { type RandomKey, randomBits } from './seam/random.js';
export type {
  Accuracy,
  Backend,
  BackendOptions,
  Memory,
  Plan,
  Runtime,
  RuntimeInfo,
} from './seam/runtime.js';
export { ceilDivide, powerOfTwoFrom, sizeClass } from './seam/sizes.js';
export { cutSide, offsetRange, type Tile } from './seam/tile.js';
export { allocateArray, viewAs } from './tensor/arrays.js';
export type { Loan } from './tensor/device.js';
export {
  BYTES_PER_ELEMENT,
  computeType,
  type DataArray,
  type DataType,
  FLOAT_TYPES,
  type FloatArray,
  type FloatType,
  type MaskType,
} from './tensor/types.js';
