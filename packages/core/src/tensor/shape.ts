import { invalid, show } from '../errors.js';
import { arrayKind, type HalfClass, lengthOf } from './arrays.js';
import type { Layout } from './strides.js';
import { BYTES_PER_ELEMENT, type DataType, type DeviceTensor, isDataType } from './types.js';

/** A checked tensor argument, wherever its elements are stored. */
export interface Operand<Storage> {
  readonly storage: Storage;
  readonly dims: readonly number[];
  readonly type: DataType;
  readonly elements: number;
  readonly halfClass: HalfClass;
  /** Set for a view that is more than the elements of `storage` in order. */
  readonly layout?: Layout;
  /** Set for a device tensor, which can be disposed of after it was read. */
  readonly tensor?: DeviceTensor;
}

export type Shape = Omit<Operand<unknown>, 'storage' | 'halfClass' | 'layout' | 'tensor'>;

/** The most dims that a tensor may have. NumPy has the same limit. */
export const MAX_RANK = 64;

export function fromBigInt(given: unknown): unknown {
  return typeof given === 'bigint' ? Number(given) : given;
}

/**
 * Copies a list of dims or strides as plain numbers, so that the caller cannot change them later.
 * Anything but a list is returned for a check to refuse. `field` is joined to `name` only to fail.
 */
export function readSizes(sizes: unknown, name: string, field: string = ''): readonly number[] {
  const list = sizes as number[];
  const isArray = Array.isArray(sizes);
  if (!isArray && arrayKind(sizes) === undefined) return list;
  const rank = isArray ? list.length : lengthOf(list);
  if (rank > MAX_RANK) {
    throw invalid(`${name}${field} has ${rank} entries; a tensor has at most ${MAX_RANK} dims.`);
  }
  // A literal is quicker to make than an array of unknown length.
  if (rank === 2) return [fromBigInt(list[0]), fromBigInt(list[1])] as number[];
  const copy = new Array(rank);
  for (let at = 0; at < rank; at++) copy[at] = fromBigInt(list[at]);
  return copy;
}

/** Checks `dims` and returns how many elements they describe. `field` is joined to `name` only to fail. */
export function countElements(dims: unknown, name: string, field: string = ''): number {
  if (!Array.isArray(dims)) {
    throw invalid(`${name}${field} is ${show(dims)}; pass an array of sizes, such as [2, 3].`);
  }
  let elements = 1;
  for (let i = 0; i < dims.length; i++) {
    const size: number = dims[i];
    if (!Number.isSafeInteger(size) || size < 0) {
      throw invalid(
        `${name}${field} is ${show(dims)}; each size must be a whole number, 0 or more.`,
      );
    }
    elements = size === 0 ? 0 : elements * size;
  }
  if (elements > Number.MAX_SAFE_INTEGER) {
    throw invalid(`${name}${field} is ${show(dims)}, 2^53 elements or more; pass a smaller shape.`);
  }
  return elements;
}

function checkDataType(type: unknown, name: string): DataType {
  if (isDataType(type)) return type;
  const known = Object.keys(BYTES_PER_ELEMENT).join(', ');
  throw invalid(`${name} is ${show(type)}; use one of ${known}.`);
}

/** The shape of a device tensor that is about to be made. */
export function readShape(givenDims: unknown, type: unknown): Shape {
  const dims = readSizes(givenDims, 'dims');
  return { dims, elements: countElements(dims, 'dims'), type: checkDataType(type, 'type') };
}

export function sameDims(a: readonly number[], b: readonly number[]): boolean {
  if (a.length !== b.length) return false;
  for (let i = 0; i < a.length; i++) if (a[i] !== b[i]) return false;
  return true;
}

export function byteLength(operand: Pick<Operand<unknown>, 'type' | 'elements'>): number {
  return operand.elements * BYTES_PER_ELEMENT[operand.type];
}

export function shapeOf(dims: readonly number[], type: DataType): Shape {
  return { dims, type, elements: countElements(dims, 'The shape of the result') };
}
