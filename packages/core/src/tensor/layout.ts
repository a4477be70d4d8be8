// Reads and checks the fields that say where a tensor's elements lie in its data: strides, offset,
// and row-major or column-major order.

import { invalid, show } from '../errors.js';
import { conflictError, type Description, type Fields, isPresent } from './description.js';
import { overlapsItself } from './overlap.js';
import { fromBigInt, readSizes, sameDims } from './shape.js';
import { denseStrides, indexRange, type Layout } from './strides.js';

/**
 * The position of a view (a tensor with strides or an offset) in its data. All its elements lie
 * from index `start` up to `end`.
 */
export interface Placement {
  readonly start: number;
  readonly end: number;
  /** The view's layout, with its offset counted from `start`. */
  readonly layout: Layout;
}

const ROW_MAJOR: readonly unknown[] = ['row-major', 'C'];
const COLUMN_MAJOR: readonly unknown[] = ['column-major', 'F'];

function isColumnMajor({ order, fortranOrder }: Fields, name: string): boolean {
  if (fortranOrder || COLUMN_MAJOR.includes(order)) return true;
  // A numeric `order` is taken to be an unrelated field of the caller's, and is ignored.
  if (!isPresent(order) || typeof order === 'number' || ROW_MAJOR.includes(order)) return false;
  throw invalid(`${name}.order is ${show(order)}; pass 'row-major', 'column-major' or strides.`);
}

function readStrides(tensor: Fields, dims: readonly number[], name: string): readonly number[] {
  const fields = ['strides', 'stride'].filter((field) => isPresent(tensor[field]));
  if (fields.length === 0) {
    return isColumnMajor(tensor, name)
      ? denseStrides(dims.toReversed()).reverse()
      : denseStrides(dims);
  }
  const [strides, other = strides] = fields.map((field) => {
    const steps = tensor[field];
    if (Array.isArray(steps) && steps.findIndex((step) => !Number.isSafeInteger(step)) < 0) {
      if (steps.length === dims.length) return steps;
      // TensorFlow.js leaves out the last stride of its dense tensors.
      if (sameDims([...steps, 1], denseStrides(dims))) return [...steps, 1];
    }
    throw invalid(
      `${name}.${field} is ${show(tensor[field])}; pass a whole number of elements for each of the dims ${show(dims)}.`,
    );
  });
  if (!sameDims(strides, other)) throw conflictError(name, tensor, 'strides', 'stride');
  return strides;
}

/**
 * Copies the fields that `readPlacement` needs, so that each getter runs only once. Returns
 * undefined if the tensor has none of them.
 */
export function readLayoutFields(tensor: Fields, name: string): Fields | undefined {
  const { strides, stride, offset, byteOffset, byteStrides } = tensor;
  const { order, fortranOrder, fortran_order } = tensor;
  const any =
    strides ?? offset ?? byteOffset ?? byteStrides ?? order ?? fortranOrder ?? fortran_order;
  if (any === undefined && !isPresent(stride)) return undefined;
  return {
    strides: readSizes(strides, name, '.strides'),
    stride: readSizes(stride, name, '.stride'),
    offset,
    byteOffset,
    byteStrides,
    order,
    fortranOrder: fortranOrder || fortran_order,
  };
}

/**
 * Throws unless the dims account for all `length` elements of the data, as they must without
 * strides.
 */
export function checkLength({ dims, elements }: Description, length: number, name: string): void {
  if (elements === length) return;
  throw invalid(
    `${name}.dims ${show(dims)} describe ${elements} elements but ${name}.data has ${length}; make them agree.`,
  );
}

/**
 * Checks a view's strides and offset against its data, and locates the view. `tensor` comes from
 * `readLayoutFields`. `length` is the length of the data, or Infinity for a shape without data.
 */
export function readPlacement(
  tensor: Fields,
  description: Description,
  length: number,
  name: string,
): Placement {
  const { dims, elements } = description;
  const { byteOffset, byteStrides } = tensor;
  if (isPresent(byteStrides) || (isPresent(byteOffset) && byteOffset !== 0)) {
    throw invalid(
      `${name} has ${isPresent(byteStrides) ? 'byteStrides' : 'a byteOffset'}; pass strides and offset, which count elements.`,
    );
  }
  if (![tensor.strides, tensor.stride, tensor.offset].some(isPresent) && Number.isFinite(length))
    checkLength(description, length, name);
  const strides = readStrides(tensor, dims, name);
  const offset = isPresent(tensor.offset) ? (fromBigInt(tensor.offset) as number) : 0;
  if (!Number.isSafeInteger(offset) || offset < 0) {
    throw invalid(`${name}.offset is ${show(tensor.offset)}; pass a whole number of elements.`);
  }
  const [first, last] = elements > 0 ? indexRange({ dims, strides, offset }) : [0, -1];
  if (first < 0 || last >= length) {
    throw invalid(
      `${name} has dims ${show(dims)}, strides ${show(strides)} and offset ${offset}, which reach from element ${first} to ${last} of data that has ${length}; strides and offset count elements, not bytes.`,
    );
  }
  const layout = { dims, strides, offset: offset - first };
  return { start: first, end: last + 1, layout };
}

/**
 * Throws if two positions of a view are the same element, because such a view
 * cannot receive a result.
 */
export function checkWritable(layout: Layout, name: string): void {
  if (!overlapsItself(layout, name)) return;
  throw invalid(
    `${name} has dims ${show(layout.dims)} and strides ${show(layout.strides)}, so some of its elements are the same memory; use strides that give each element of the result its own address.`,
  );
}

/** The largest power of two that divides `offset`, or undefined if the offset is 0. */
export function alignmentOf(offset: number): number | undefined {
  return offset === 0 ? undefined : Number(BigInt(offset) & -BigInt(offset));
}
