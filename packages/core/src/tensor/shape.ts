import { invalid, show } from '../errors.js';
import { BYTES_PER_ELEMENT, type DataType, isDataType } from './types.js';

/** A checked tensor argument, wherever its elements are stored. */
export interface Operand<Storage> {
  readonly storage: Storage;
  readonly dims: readonly number[];
  readonly type: DataType;
  readonly elements: number;
}

export type Shape = Omit<Operand<unknown>, 'storage'>;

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
    throw invalid(
      `${name}${field} is ${show(dims)}, more than 2^53 elements; pass a smaller shape.`,
    );
  }
  return elements;
}

export function checkDataType(type: unknown, name: string): DataType {
  if (isDataType(type)) return type;
  const known = Object.keys(BYTES_PER_ELEMENT).join(', ');
  throw invalid(`${name} is ${show(type)}; use one of ${known}.`);
}

export function sameDims(a: readonly number[], b: readonly number[]): boolean {
  if (a.length !== b.length) return false;
  for (let i = 0; i < a.length; i++) if (a[i] !== b[i]) return false;
  return true;
}

export function byteLength(operand: Pick<Operand<unknown>, 'type' | 'elements'>): number {
  return operand.elements * BYTES_PER_ELEMENT[operand.type];
}
