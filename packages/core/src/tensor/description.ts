// The fields that say what a tensor's data means, in the spellings of other libraries.

import { invalid, show } from '../errors.js';
import { countElements, readSizes, sameDims } from './shape.js';
import { BYTES_PER_ELEMENT, type DataType, isDataType } from './types.js';

/** Integers that no backend holds. Host calls convert them. */
export type NarrowType = 'int8' | 'uint8' | 'int16' | 'uint16' | 'uint32' | 'uint64';
export type SourceType = DataType | NarrowType;

/** A tensor as it arrives. Fields that are not named here are the caller's own. */
export type Fields = Readonly<Record<string, unknown>>;

export interface Description {
  readonly dims: readonly number[];
  readonly elements: number;
  /** Undefined where the tensor leaves it to its data. */
  readonly type: SourceType | undefined;
}

const NARROW_TYPES: readonly unknown[] = ['int8', 'uint8', 'int16', 'uint16', 'uint32', 'uint64'];

/** The names of `ndarray`, stdlib, safetensors and transformers.js, in lower case. */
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

/** A method of a field's name is not that field: transformers.js has `stride()`. */
export function isGiven(field: unknown): boolean {
  return field !== undefined && field !== null && typeof field !== 'function';
}

export function disagreement(name: string, tensor: Fields, first: string, second: string): Error {
  return invalid(
    `${name}.${first} is ${show(tensor[first])} but ${name}.${second} is ${show(tensor[second])}; they mean the same, so pass one.`,
  );
}

function readType(type: unknown, name: string, field: string): SourceType | undefined {
  if (!isGiven(type)) return undefined;
  if (isDataType(type) || NARROW_TYPES.includes(type)) return type as SourceType;
  const synonym = typeof type === 'string' ? type.toLowerCase() : '';
  if (TYPE_SYNONYMS.has(synonym)) return TYPE_SYNONYMS.get(synonym);
  const known = [...Object.keys(BYTES_PER_ELEMENT), ...NARROW_TYPES].join(', ');
  throw invalid(`${name}${field} is ${show(type)}; use one of ${known}.`);
}

function describeAnySpelling(tensor: Fields, name: string): Description {
  const field = isGiven(tensor.shape) && !isGiven(tensor.dims) ? 'shape' : 'dims';
  const dims = readSizes(tensor[field], name, `.${field}`);
  const elements = countElements(dims, name, `.${field}`);
  if (field === 'dims' && isGiven(tensor.shape)) {
    const shape = readSizes(tensor.shape, name, '.shape');
    if (!Array.isArray(shape) || !sameDims(dims, shape)) {
      throw disagreement(name, { dims, shape }, 'dims', 'shape');
    }
  }
  const type = readType(tensor.type, name, '.type');
  const dtype = readType(tensor.dtype, name, '.dtype');
  if (type && dtype && type !== dtype) throw disagreement(name, tensor, 'type', 'dtype');
  return { dims, elements, type: type ?? dtype };
}

/** Our own spelling has a path short enough to be inlined, which a small call notices. */
export function describe(tensor: Fields, name: string): Description {
  const { dims: given, type, shape, dtype } = tensor;
  if ((shape ?? dtype) !== undefined || (type !== 'float32' && type !== undefined)) {
    return describeAnySpelling({ dims: given, type, shape, dtype }, name);
  }
  const dims = readSizes(given, name, '.dims');
  return { dims, elements: countElements(dims, name, '.dims'), type };
}
