// Reads a tensor's dims and element type. It also accepts the names that other libraries use, such
// as `shape` and `dtype`.

import { invalid, show } from '../errors.js';
import { countElements, readSizes, sameDims } from './shape.js';
import { BYTES_PER_ELEMENT, type DataType, isDataType } from './types.js';

/**
 * The integer types that no backend stores. Host calls convert them to a type that backends store.
 */
export type NarrowType = 'int8' | 'uint8' | 'int16' | 'uint16' | 'uint32' | 'uint64';
export type SourceType = DataType | NarrowType;

/** A tensor object as the caller passed it, before any check. It may have unrelated fields too. */
export type Fields = Readonly<Record<string, unknown>>;

export interface Description {
  readonly dims: readonly number[];
  readonly elements: number;
  /** The stated element type, or undefined if the class of the data has to decide it. */
  readonly type: SourceType | undefined;
}

const NARROW_TYPES: readonly unknown[] = ['int8', 'uint8', 'int16', 'uint16', 'uint32', 'uint64'];

/**
 * The type names of `ndarray`, stdlib, safetensors and transformers.js, in lower case. A name that
 * maps to undefined says nothing about the type.
 */
const TYPE_SYNONYMS: ReadonlyMap<string, SourceType | undefined> = /* @__PURE__ */ new Map([
  ['array', undefined],
  ['generic', undefined],
  ['buffer', 'uint8'],
  ['uint8_clamped', 'uint8'],
  ['uint8c', 'uint8'],
  ['bigint64', 'int64'],
  ['biguint64', 'uint64'],
  ['bf16', 'bfloat16'],
  ['f16', 'float16'],
  ['fp16', 'float16'],
  ['f32', 'float32'],
  ['fp32', 'float32'],
  ['f64', 'float64'],
]);

/**
 * Whether a field has a value. A method does not count: the tensors of transformers.js, for
 * example, have a method `stride()`.
 */
export function isPresent(field: unknown): boolean {
  return field !== undefined && field !== null && typeof field !== 'function';
}

/**
 * The error for two spellings of one field, such as `dims` and `shape`, that have different values.
 */
export function conflictError(name: string, tensor: Fields, first: string, second: string): Error {
  return invalid(
    `${name}.${first} is ${show(tensor[first])} but ${name}.${second} is ${show(tensor[second])}; they mean the same, so pass one.`,
  );
}

function readType(type: unknown, name: string, field: string): SourceType | undefined {
  if (!isPresent(type)) return undefined;
  if (isDataType(type) || NARROW_TYPES.includes(type)) return type as SourceType;
  const synonym = typeof type === 'string' ? type.toLowerCase() : '';
  if (TYPE_SYNONYMS.has(synonym)) return TYPE_SYNONYMS.get(synonym);
  const known = [...Object.keys(BYTES_PER_ELEMENT), ...NARROW_TYPES].join(', ');
  throw invalid(`${name}${field} is ${show(type)}; use one of ${known}.`);
}

function describeAnySpelling(tensor: Fields, name: string): Description {
  const field = isPresent(tensor.shape) && !isPresent(tensor.dims) ? 'shape' : 'dims';
  const dims = readSizes(tensor[field], name, `.${field}`);
  const elements = countElements(dims, name, `.${field}`);
  if (field === 'dims' && isPresent(tensor.shape)) {
    const shape = readSizes(tensor.shape, name, '.shape');
    if (!Array.isArray(shape) || !sameDims(dims, shape)) {
      throw conflictError(name, { dims, shape }, 'dims', 'shape');
    }
  }
  const type = readType(tensor.type, name, '.type');
  const dtype = readType(tensor.dtype, name, '.dtype');
  if (type && dtype && type !== dtype) throw conflictError(name, tensor, 'type', 'dtype');
  return { dims, elements, type: type ?? dtype };
}

/**
 * Reads and checks a tensor's dims and type. The common case, `dims` with float32, has a path short
 * enough for V8 to inline, which speeds up small calls.
 */
export function describe(tensor: Fields, name: string): Description {
  const { dims: raw, type, shape, dtype } = tensor;
  if ((shape ?? dtype) !== undefined || (type !== 'float32' && type !== undefined)) {
    return describeAnySpelling({ dims: raw, type, shape, dtype }, name);
  }
  const dims = readSizes(raw, name, '.dims');
  return { dims, elements: countElements(dims, name, '.dims'), type };
}
