// Reads a host argument in any of its forms: first its data, then its layout, then its type.

import { invalid, messageOf, show } from '../errors.js';
import {
  allocateArray,
  allocateLike,
  arrayKind,
  checkAttached,
  type HalfClass,
  isHalfPolyfill,
  isOrdinary,
  nativeView,
} from './arrays.js';
import { describe, type Fields, isGiven, type SourceType } from './description.js';
import { OwnedTensor } from './device.js';
import { encodeFloats } from './floats.js';
import {
  checkLength,
  checkWritable,
  type Placement,
  readLayoutFields,
  readPlacement,
} from './layout.js';
import { type PlainType, readPlainArray } from './plain.js';
import { impliedByRole, type Role, typeInRole } from './roles.js';
import type { Operand } from './shape.js';
import { gather, isContiguous } from './strides.js';
import { type DataArray, isDataType, isFloatType } from './types.js';

/** Elements in a typed array, before any view or conversion. */
interface Source {
  readonly array: DataArray;
  readonly type: SourceType;
  readonly halfClass: HalfClass;
}

/** The types that each class of array can hold. The first goes without saying. */
const TYPES_BY_KIND: Readonly<Record<string, readonly SourceType[]>> = {
  Float32Array: ['float32'],
  Float64Array: ['float64'],
  Float16Array: ['float16'],
  Int8Array: ['int8'],
  Uint8Array: ['uint8', 'bool'],
  Uint8ClampedArray: ['uint8'],
  Int16Array: ['int16'],
  Uint16Array: ['uint16', 'float16', 'bfloat16'],
  Int32Array: ['int32'],
  Uint32Array: ['uint32'],
  BigInt64Array: ['int64'],
  BigUint64Array: ['uint64'],
};

const QUANTISATION_FIELDS = ['scale', 'zeroPoint', 'zero_point', 'quantization'] as const;

/** The common case, which needs no further check. An empty array may be a detached one. */
function isFloat32(data: unknown): data is Float32Array {
  return (
    arrayKind(data) === 'Float32Array' && isOrdinary(data as Float32Array, Float32Array.prototype)
  );
}

function typeOf(
  array: DataArray,
  kind: string,
  stated: SourceType | undefined,
  name: string,
  role: Role,
): SourceType {
  const possible = TYPES_BY_KIND[kind];
  if (stated !== undefined) {
    if (possible.includes(stated)) return stated;
    const home = Object.keys(TYPES_BY_KIND).findLast((key) => TYPES_BY_KIND[key].includes(stated));
    throw invalid(
      `${name}.type is '${stated}' but ${name}.data is ${show(array)}; ${stated} data is held in ${home}.`,
    );
  }
  if (kind === 'Uint16Array' && role !== 'targets' && role !== 'mask') {
    throw invalid(
      `${name} is a Uint16Array with no type; pass { data, dims, type: 'float16' } or type: 'bfloat16'.`,
    );
  }
  if (kind === 'Uint8Array' && role === 'logits' && 'readFloatLE' in array) {
    throw invalid(
      `${name} is a Buffer, which may hold the bytes of any type; view them in a typed array, or pass { data, dims, type: 'uint8' }.`,
    );
  }
  return possible[0];
}

/** Undefined for anything but a typed array or a `Float16Array` polyfill. */
function readTyped(
  data: unknown,
  stated: SourceType | undefined,
  name: string,
  role: Role,
): Source | undefined {
  const builtIn = arrayKind(data);
  const given = data as DataArray;
  // A polyfill may also be a subclass of Uint16Array that gives itself the name.
  const isHalf =
    builtIn === 'Uint16Array'
      ? String(given[Symbol.toStringTag]) === 'Float16Array'
      : isHalfPolyfill(data);
  const kind = isHalf ? 'Float16Array' : builtIn;
  if (kind === undefined) return undefined;
  const halfClass = kind === 'Float16Array' ? (given.constructor as HalfClass) : undefined;
  const type = typeOf(given, kind, stated, name, role);
  return { array: nativeView(given, name), type, halfClass };
}

/** By default the role decides the type. Only an upload has nothing to go by but the elements. */
function readPlain(
  array: unknown[],
  name: string,
  role: Role,
  as: PlainType | undefined = role === 'stored' ? undefined : impliedByRole(role),
): Operand<DataArray> {
  if (role !== 'output') return readPlainArray(array, name, as);
  throw invalid(`${name} is a plain array; pass a typed array or a tensor to receive the result.`);
}

function readPlainData(
  data: unknown[],
  stated: SourceType | undefined,
  name: string,
  role: Role,
): Source {
  if (stated === undefined) {
    const { storage, type } = readPlain(data, name, role);
    return { array: storage, type, halfClass: undefined };
  }
  const holdsFloats = isDataType(stated) && isFloatType(stated);
  const integers = stated === 'bool' || role === 'mask' ? 'bool' : 'int32';
  const floats = stated === 'float32' ? stated : 'float64';
  const { storage, type } = readPlain(data, name, role, holdsFloats ? floats : integers);
  const numbers = storage as Float64Array;
  if (holdsFloats && type !== stated) {
    return { array: encodeFloats(numbers, stated), type: stated, halfClass: undefined };
  }
  if (stated === 'int64') {
    return { array: BigInt64Array.from(numbers, BigInt), type: stated, halfClass: undefined };
  }
  return { array: storage, type, halfClass: undefined };
}

function inRole(
  { type: sourceType, halfClass }: Source,
  array: DataArray,
  dims: readonly number[],
  name: string,
  role: Role,
): Operand<DataArray> {
  const type = typeInRole(sourceType, role, name);
  let storage = array;
  if (type === 'float32' && sourceType !== type) {
    storage = allocateArray(type, array.length);
    (storage as Float32Array).set(array as Int32Array);
  } else if (type !== sourceType && !(type === 'bool' && arrayKind(array) === 'Uint8Array')) {
    storage = readPlainArray(array, name, type as PlainType).storage;
  }
  return { storage, dims, type, elements: array.length, halfClass };
}

function dataOf(tensor: Fields, name: string): unknown {
  try {
    return tensor.data;
  } catch (cause) {
    // An ONNX Runtime tensor throws here once disposed, or while its data is on a GPU.
    throw invalid(
      `${name}.data could not be read (${messageOf(cause)}); pass data in host memory.`,
    );
  }
}

function unreadable(value: unknown, name: string, remedy: string): Error {
  return invalid(`${name} is ${show(value)}; ${value instanceof Promise ? 'await it' : remedy}.`);
}

function checkUnscaled(tensor: Fields, name: string): void {
  for (const field of QUANTISATION_FIELDS) {
    const value = tensor[field];
    if (!isGiven(value) || value === 0) continue;
    throw invalid(
      `${name}.${field} is ${show(value)}, which would not be applied; take it off the tensor, and pass the options scale and, for a zero point, bias: [-zeroPoint * scale].`,
    );
  }
}

function readSource(
  tensor: Fields,
  data: unknown,
  stated: SourceType | undefined,
  name: string,
  role: Role,
): Source {
  const source = Array.isArray(data)
    ? readPlainData(data, stated, `${name}.data`, role)
    : readTyped(data, stated, name, role);
  if (source === undefined) {
    throw unreadable(data, `${name}.data`, 'pass a typed array, such as a Float32Array');
  }
  if (role === 'logits' && source.type.includes('int')) {
    checkUnscaled(tensor, name);
    // That ran the tensor's getters.
    checkAttached(source.array, name);
  }
  return source;
}

/** A view stays one unless its elements are needed here, to be converted, checked or uploaded. */
function readView(
  source: Source,
  { start, end, layout }: Placement,
  elements: number,
  name: string,
  role: Role,
): Operand<DataArray> {
  const { dims } = layout;
  const span = source.array.subarray(start, end);
  if (elements === 0 || isContiguous(layout)) return inRole(source, span, dims, name, role);
  if (role === 'output') checkWritable(layout, name);
  const type = typeInRole(source.type, role, name);
  const isHeld = type === source.type || (type === 'bool' && arrayKind(span) === 'Uint8Array');
  if (role === 'output' || (isHeld && role !== 'targets' && role !== 'stored')) {
    return { storage: span, dims, type, elements, halfClass: source.halfClass, layout };
  }
  return inRole(source, gather(span, layout, allocateLike(span, elements)), dims, name, role);
}

function readTensorObject(tensor: Fields, name: string, role: Role): Operand<DataArray> {
  const data = dataOf(tensor, name);
  if (typeof data === 'function') {
    throw invalid(
      `${name}.data is a method, as in a TensorFlow.js tensor; pass { data: await ${name}.data(), shape: ${name}.shape }.`,
    );
  }
  const description = describe(tensor, name);
  const { dims, elements, type } = description;
  const layoutFields = readLayoutFields(tensor, name);
  if (
    !layoutFields &&
    isFloat32(data) &&
    data.length === elements &&
    (type ?? 'float32') === 'float32'
  ) {
    return { storage: data, dims, type: 'float32', elements, halfClass: undefined };
  }
  const source = readSource(tensor, data, type, name, role);
  const { length } = source.array;
  if (layoutFields) {
    const placement = readPlacement(layoutFields, description, length, name);
    return readView(source, placement, elements, name, role);
  }
  checkLength(description, length, name);
  return inRole(source, source.array, dims, name, role);
}

/** Checks a host argument. Adjacent elements of a type that backends hold are never copied. */
export function readHostTensor(value: unknown, name: string, role: Role): Operand<DataArray> {
  if (isFloat32(value)) {
    const elements = value.length;
    return { storage: value, dims: [elements], type: 'float32', elements, halfClass: undefined };
  }
  if (typeof value === 'object' && value !== null) {
    if (Array.isArray(value)) return readPlain(value, name, role);
    if ('data' in value && !ArrayBuffer.isView(value)) return readTensorObject(value, name, role);
    const source = readTyped(value, undefined, name, role);
    if (source) return inRole(source, source.array, [source.array.length], name, role);
  }
  if (OwnedTensor.is(value)) {
    throw invalid(`${name} is a device tensor; call engine.device with it, or download it first.`);
  }
  throw unreadable(
    value,
    name,
    'pass a tensor { data, dims, type }, a typed array or a plain array',
  );
}
