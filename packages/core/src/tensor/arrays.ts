import { SoftmaxError } from '../errors.js';
import { BYTES_PER_ELEMENT, type DataArray, type DataType } from './types.js';

interface ArrayClass {
  new (length: number): DataArray;
  new (buffer: ArrayBuffer, byteOffset: number, length: number): DataArray;
}

const ARRAY_CLASSES: Readonly<Record<DataType, ArrayClass & { name: string }>> = {
  float32: Float32Array,
  float16: Uint16Array,
  bfloat16: Uint16Array,
  float64: Float64Array,
  bool: Uint8Array,
  int32: Int32Array,
  int64: BigInt64Array,
};

/** The class name of a typed array. Unlike `instanceof`, it holds across realms. */
export function arrayKind(value: unknown): string | undefined {
  const kind = ArrayBuffer.isView(value) ? (value as DataView)[Symbol.toStringTag] : undefined;
  return kind === 'DataView' ? undefined : kind;
}

/** The type that an array of this kind holds, where only one is possible. */
export function impliedType(kind: string): DataType | undefined {
  switch (kind) {
    case 'Float32Array':
      return 'float32';
    case 'Float64Array':
      return 'float64';
    case 'Float16Array':
      return 'float16';
    case 'Uint8Array':
      return 'bool';
    case 'Int32Array':
      return 'int32';
    case 'BigInt64Array':
      return 'int64';
    default:
      return undefined;
  }
}

export function arrayClassName(type: DataType): string {
  return ARRAY_CLASSES[type].name;
}

/** `Float16Array` itself if `array` is one, so that a result can keep its input's class. */
export function nativeHalfClass(array: DataArray): ArrayClass | undefined {
  return arrayKind(array) === 'Float16Array' ? (array.constructor as ArrayClass) : undefined;
}

export type HalfClass = ReturnType<typeof nativeHalfClass>;

/** Zeros of a type. Throws `OUT_OF_MEMORY`. */
export function allocateArray(type: DataType, elements: number, halfClass?: HalfClass): DataArray {
  try {
    return new (halfClass ?? ARRAY_CLASSES[type])(elements);
  } catch (cause) {
    throw new SoftmaxError(
      'OUT_OF_MEMORY',
      `Could not allocate ${elements * BYTES_PER_ELEMENT[type]} bytes of host memory; use a smaller tensor, or work in place with out.`,
      { cause },
    );
  }
}

/** The bytes of an array, as a view on the same memory. */
export function bytesOf(array: DataArray): Uint8Array {
  return new Uint8Array(array.buffer, array.byteOffset, array.byteLength);
}

/** The elements that `bytes` hold, as a view on the same memory. */
export function viewAs(type: DataType, { buffer, byteOffset, length }: Uint8Array): DataArray {
  return new ARRAY_CLASSES[type](
    buffer as ArrayBuffer,
    byteOffset,
    length / BYTES_PER_ELEMENT[type],
  );
}

/** A mask as one byte an element. Wider masks are copied. */
export function maskBytes(mask: DataArray): Uint8Array {
  if (mask.BYTES_PER_ELEMENT === 1) return mask as Uint8Array;
  const bytes = allocateArray('bool', mask.length) as Uint8Array;
  for (let i = 0; i < mask.length; i++) bytes[i] = mask[i] ? 1 : 0;
  return bytes;
}

export function isDetached(array: DataArray): boolean {
  if (array.length > 0) return false;
  try {
    // Node 20 has no ArrayBuffer.detached, but array methods refuse a detached buffer.
    array.at(0);
    return false;
  } catch {
    return true;
  }
}
