import { invalid, show } from '../errors.js';
import { allocateArray } from './arrays.js';
import { countElements, type Operand } from './shape.js';
import type { DataArray } from './types.js';

/** Deeper than any real tensor; it stops an array that contains itself. */
const MAX_DEPTH = 64;

function dimsOf(array: readonly unknown[], name: string): number[] {
  const dims: number[] = [];
  for (let level: unknown = array; Array.isArray(level); level = level[0]) {
    if (dims.push(level.length) > MAX_DEPTH) {
      throw invalid(`${name} is nested more than ${MAX_DEPTH} deep; does it contain itself?`);
    }
  }
  return dims;
}

/** Copies plain or nested arrays into a tensor: numbers as float32, a mask as bool, targets as int32. */
export function readPlainArray(
  array: readonly unknown[],
  name: string,
  type: 'float32' | 'bool' | 'int32',
): Operand<DataArray> {
  const dims = dimsOf(array, name);
  const elements = countElements(dims, `The shape of ${name}`);
  const storage = allocateArray(type, elements) as Float32Array | Uint8Array | Int32Array;
  let filled = 0;

  const ragged = (path: string, found: string, expected: string): Error =>
    invalid(`${name} is ragged: ${path} is ${found}, not ${expected}. Pad the rows to one length.`);

  const readItem = (item: unknown, path: string, index: number): number => {
    if (type === 'int32' && (typeof item === 'number' || typeof item === 'bigint')) {
      if ((Number(item) | 0) === Number(item)) return Number(item);
      throw invalid(
        `${path}[${index}] is ${show(item)}; it must be a whole number that fits 32 bits.`,
      );
    }
    if (typeof item === 'number') return type === 'bool' ? Number(item !== 0) : item;
    if (type === 'bool' && (typeof item === 'boolean' || typeof item === 'bigint')) {
      return item ? 1 : 0;
    }
    const expected = type === 'bool' ? 'a boolean' : 'a number';
    if (Array.isArray(item)) throw ragged(`${path}[${index}]`, 'an array', expected);
    throw invalid(`${path}[${index}] is ${show(item)}; it must be ${expected}.`);
  };

  const visit = (level: unknown, depth: number, path: string): void => {
    if (!Array.isArray(level) || level.length !== dims[depth]) {
      const found = Array.isArray(level) ? `an array of ${level.length}` : show(level);
      throw ragged(path, found, `an array of ${dims[depth]}`);
    }
    for (let i = 0; i < level.length; i++) {
      if (depth + 1 < dims.length) visit(level[i], depth + 1, `${path}[${i}]`);
      else storage[filled++] = readItem(level[i], path, i);
    }
  };

  visit(array, 0, name);
  return { storage, dims, type, elements };
}
