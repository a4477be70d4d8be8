// Allocates and inspects typed arrays. A caller's array may be of a subclass, from another realm,
// detached, or a `Float16Array` polyfill, so these functions rely only on the built-in getters.

import { invalid, SoftmaxError } from '../errors.js';
import { BYTES_PER_ELEMENT, type DataArray, type DataType } from './types.js';

interface ArrayClass {
  readonly prototype: unknown;
  new (length: number): DataArray;
  new (buffer: ArrayBuffer, byteOffset: number, length: number): DataArray;
}

const ARRAY_CLASSES: Readonly<Record<DataType, ArrayClass>> = {
  float32: Float32Array,
  float16: Uint16Array,
  bfloat16: Uint16Array,
  float64: Float64Array,
  bool: Uint8Array,
  int32: Int32Array,
  int64: BigInt64Array,
};

/**
 * Returns a getter of the built-in typed arrays. Calling it bypasses whatever a subclass overrides.
 */
function builtInGetter<Value>(key: string | symbol): (this: unknown) => Value {
  const prototype = Object.getPrototypeOf(Uint8Array.prototype);
  return Object.getOwnPropertyDescriptor(prototype, key)?.get as () => Value;
}

const getKind = /* @__PURE__ */ builtInGetter<string | undefined>(Symbol.toStringTag);
const getLength = /* @__PURE__ */ builtInGetter<number>('length');
const getBuffer = /* @__PURE__ */ builtInGetter<ArrayBuffer>('buffer');
const getByteOffset = /* @__PURE__ */ builtInGetter<number>('byteOffset');

/**
 * The built-in class name of a typed array, or undefined for any other value. Unlike `instanceof`,
 * this also works for an array from another realm, such as an iframe.
 */
export function arrayKind(value: unknown): string | undefined {
  return getKind.call(value);
}

function builtInClass(array: DataArray): ArrayClass {
  return Reflect.get(globalThis, arrayKind(array) as string);
}

/**
 * The length of a list. For a typed array it is the true length, even if `length` is overridden.
 */
export function lengthOf(list: ArrayLike<unknown>): number {
  return ArrayBuffer.isView(list) ? getLength.call(list) : list.length;
}

/**
 * Whether a typed array is non-empty and of exactly its built-in class, so that using it cannot run
 * any of the caller's code.
 */
export function isOrdinary(array: DataArray, builtInPrototype: unknown): boolean {
  const { length } = array;
  const isBuiltIn = Object.getPrototypeOf(array) === builtInPrototype;
  return isBuiltIn && length > 0 && length === getLength.call(array);
}

export function checkAttached(array: DataArray, name: string): void {
  if (!isDetached(array)) return;
  throw invalid(`${name} has a detached buffer, as after a transfer; pass one that is still live.`);
}

/**
 * Whether a value is a `Float16Array` polyfill: a proxy or class instance that has that name but is
 * not a real typed array, so native code cannot read it.
 */
export function isHalfPolyfill(value: unknown): boolean {
  if (typeof value !== 'object' || value === null || ArrayBuffer.isView(value)) return false;
  const tag = (value as { [Symbol.toStringTag]?: unknown })[Symbol.toStringTag];
  return (tag ?? value.constructor?.name) === 'Float16Array';
}

/**
 * Returns an array of a built-in class over the memory of a typed array, or over the bits of a
 * `Float16Array` polyfill. A subclass could otherwise run its own `length` or `subarray` while a
 * kernel is being set up.
 */
export function nativeView(array: DataArray, name: string): DataArray {
  if (arrayKind(array) !== undefined) {
    const Class = builtInClass(array);
    if (isOrdinary(array, Class.prototype)) return array;
    checkAttached(array, name);
    return new Class(getBuffer.call(array), getByteOffset.call(array), getLength.call(array));
  }
  const { buffer, byteOffset, byteLength, length } = array;
  if (/ArrayBuffer]$/.test(Object.prototype.toString.call(buffer)) && byteLength === 2 * length) {
    try {
      const bits = new Uint16Array(buffer, byteOffset, length);
      if (bits.buffer === buffer && bits.length === length) return bits;
    } catch {
      // The buffer is detached, or shorter than the polyfill says.
    }
  }
  throw invalid(
    `${name} is a Float16Array polyfill whose bits cannot be reached; pass Float32Array.from of it, or its bits in a Uint16Array with type: 'float16'.`,
  );
}

/**
 * The `Float16Array` class, native or polyfilled, that an input came in. The result is given the
 * same class. It is undefined for any other input.
 */
export type HalfClass = ArrayClass | undefined;

function allocate(Class: ArrayClass, elements: number, elementBytes: number): DataArray {
  try {
    return new Class(elements);
  } catch (cause) {
    throw new SoftmaxError(
      'OUT_OF_MEMORY',
      `Could not allocate ${elements * elementBytes} bytes of host memory; use a smaller tensor, or work in place with out.`,
      { cause },
    );
  }
}

/** Allocates a zeroed typed array for elements of `type`, or throws `OUT_OF_MEMORY`. */
export function allocateArray(type: DataType, elements: number, halfClass?: HalfClass): DataArray {
  return allocate(halfClass ?? ARRAY_CLASSES[type], elements, BYTES_PER_ELEMENT[type]);
}

/**
 * Returns a built-in array over a result that the input's `Float16Array` class allocated. That
 * class may be the caller's own, so the size of what it made is checked.
 */
export function resultView(data: DataArray, elements: number): DataArray {
  const view = nativeView(data, 'The result');
  if (view.length === elements && view.BYTES_PER_ELEMENT === 2) return view;
  throw invalid(
    `The Float16Array class of x did not make an array of ${elements} elements; pass its bits in a Uint16Array with type: 'float16'.`,
  );
}

/** Below this size, zeroing an array is cheaper than getting uninitialised memory from Node. */
const MIN_UNFILLED_BYTES = 16 << 10;
const nodeBuffer = (globalThis as { Buffer?: { allocUnsafeSlow?(bytes: number): Uint8Array } })
  .Buffer;

/**
 * Like `allocateArray`, but in Node a large array is left uninitialised. The caller must overwrite
 * all of it before anyone else can see it.
 */
export function allocateUnfilled(
  type: DataType,
  elements: number,
  halfClass?: HalfClass,
): DataArray {
  const bytes = elements * BYTES_PER_ELEMENT[type];
  if (bytes >= MIN_UNFILLED_BYTES && nodeBuffer?.allocUnsafeSlow !== undefined) {
    try {
      const { buffer } = nodeBuffer.allocUnsafeSlow(bytes);
      // A larger buffer would expose its other bytes, and a buffer from another realm would fail
      // the user's `instanceof` tests.
      if (buffer.byteLength === bytes && buffer instanceof ArrayBuffer) {
        return new (halfClass ?? ARRAY_CLASSES[type])(buffer, 0, elements);
      }
    } catch {
      // Older versions of Node allow smaller Buffers than typed arrays. If memory has really run
      // out, `allocateArray` reports that below.
    }
  }
  return allocateArray(type, elements, halfClass);
}

/**
 * Allocates a zeroed array of the same built-in class as `array`, ignoring a subclass such as
 * `Buffer`.
 */
export function allocateLike(array: DataArray, elements: number): DataArray {
  return allocate(builtInClass(array), elements, array.BYTES_PER_ELEMENT);
}

/** Returns a Uint8Array over the memory of `array`, without copying. */
export function bytesOf(array: DataArray): Uint8Array {
  return new Uint8Array(array.buffer, array.byteOffset, array.byteLength);
}

/** Returns a typed array of `type` over the memory of a Uint8Array, without copying. */
export function viewAs(type: DataType, { buffer, byteOffset, length }: Uint8Array): DataArray {
  return new ARRAY_CLASSES[type](
    buffer as ArrayBuffer,
    byteOffset,
    length / BYTES_PER_ELEMENT[type],
  );
}

/**
 * Returns a mask with one byte for each element. A mask of a wider type is converted into a copy.
 */
export function maskBytes(mask: DataArray): Uint8Array {
  if (mask.BYTES_PER_ELEMENT === 1) return mask as Uint8Array;
  const bytes = allocateArray('bool', mask.length) as Uint8Array;
  for (let i = 0; i < mask.length; i++) bytes[i] = mask[i] ? 1 : 0;
  return bytes;
}

export function isDetached(array: DataArray): boolean {
  if (lengthOf(array) > 0) return false;
  try {
    // Node 20 has no ArrayBuffer.detached, but array methods refuse a detached buffer.
    Uint8Array.prototype.at.call(array, 0);
    return false;
  } catch {
    return true;
  }
}
