// Reads the fields that say where a tensor's elements lie in its data.

import { invalid, show } from '../errors.js';
import { type Description, disagreement, type Fields, isGiven } from './description.js';
import { overlapsItself } from './overlap.js';
import { fromBigInt, readSizes, sameDims } from './shape.js';
import { denseStrides, type Layout, reachOf } from './strides.js';

/** A view within the elements `start` to `end` of its data, which are all that it needs. */
export interface Placement {
  readonly start: number;
  readonly end: number;
  /** Its offset counts from `start`. */
  readonly layout: Layout;
}

const ROW_MAJOR: readonly unknown[] = ['row-major', 'C'];
const COLUMN_MAJOR: readonly unknown[] = ['column-major', 'F'];

function isColumnMajor({ order, fortranOrder }: Fields, name: string): boolean {
  if (fortranOrder || COLUMN_MAJOR.includes(order)) return true;
  // A number of this name is the caller's own.
  if (!isGiven(order) || typeof order === 'number' || ROW_MAJOR.includes(order)) return false;
  throw invalid(`${name}.order is ${show(order)}; pass 'row-major', 'column-major' or strides.`);
}

function readStrides(tensor: Fields, dims: readonly number[], name: string): readonly number[] {
  const fields = ['strides', 'stride'].filter((field) => isGiven(tensor[field]));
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
  if (!sameDims(strides, other)) throw disagreement(name, tensor, 'strides', 'stride');
  return strides;
}

/** A copy of the fields that `readPlacement` takes, each read once. Undefined if the tensor has none. */
export function readLayoutFields(tensor: Fields, name: string): Fields | undefined {
  const { strides, stride, offset, byteOffset, byteStrides } = tensor;
  const { order, fortranOrder, fortran_order } = tensor;
  const any =
    strides ?? offset ?? byteOffset ?? byteStrides ?? order ?? fortranOrder ?? fortran_order;
  if (any === undefined && !isGiven(stride)) return undefined;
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

/** A tensor that is no view must be all of its data. */
export function checkLength({ dims, elements }: Description, length: number, name: string): void {
  if (elements === length) return;
  throw invalid(
    `${name}.dims ${show(dims)} describe ${elements} elements but ${name}.data has ${length}; make them agree.`,
  );
}

/** `tensor` comes from `readLayoutFields`. `length` is that of the data, or Infinity where there is none. */
export function readPlacement(
  tensor: Fields,
  description: Description,
  length: number,
  name: string,
): Placement {
  const { dims, elements } = description;
  const { byteOffset, byteStrides } = tensor;
  if (isGiven(byteStrides) || (isGiven(byteOffset) && byteOffset !== 0)) {
    throw invalid(
      `${name} has ${isGiven(byteStrides) ? 'byteStrides' : 'a byteOffset'}; pass strides and offset, which count elements.`,
    );
  }
  if (![tensor.strides, tensor.stride, tensor.offset].some(isGiven) && Number.isFinite(length))
    checkLength(description, length, name);
  const strides = readStrides(tensor, dims, name);
  const offset = isGiven(tensor.offset) ? (fromBigInt(tensor.offset) as number) : 0;
  if (!Number.isSafeInteger(offset) || offset < 0) {
    throw invalid(`${name}.offset is ${show(tensor.offset)}; pass a whole number of elements.`);
  }
  const [first, last] = elements > 0 ? reachOf({ dims, strides, offset }) : [0, -1];
  if (first < 0 || last >= length) {
    throw invalid(
      `${name} has dims ${show(dims)}, strides ${show(strides)} and offset ${offset}, which reach from element ${first} to ${last} of data that has ${length}; strides and offset count elements, not bytes.`,
    );
  }
  const layout = { dims, strides, offset: offset - first };
  return { start: first, end: last + 1, layout };
}

export function checkWritable(layout: Layout, name: string): void {
  if (!overlapsItself(layout, name)) return;
  throw invalid(
    `${name} has dims ${show(layout.dims)} and strides ${show(layout.strides)}, so some of its elements are the same memory; give each result a place of its own.`,
  );
}

/** The largest power of two that divides an offset other than 0. */
export function alignmentOf(offset: number): number | undefined {
  return offset === 0 ? undefined : Number(BigInt(offset) & -BigInt(offset));
}
