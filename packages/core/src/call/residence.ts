import { invalid, SoftmaxError } from '../errors.js';
import { isDetached } from '../tensor/arrays.js';
import { describe, type Fields } from '../tensor/description.js';
import { type Allocation, OwnedTensor, type TensorOwner } from '../tensor/device.js';
import { readHostTensor } from '../tensor/host.js';
import { alignmentOf, readLayoutFields, readPlacement } from '../tensor/layout.js';
import { bytesIn, type Span } from '../tensor/overlap.js';
import { impliedByRole, type Role, typeInRole } from '../tensor/roles.js';
import type { Operand } from '../tensor/shape.js';
import { reachOf } from '../tensor/strides.js';
import { BYTES_PER_ELEMENT, type DataArray } from '../tensor/types.js';

/** Where a view's tensors live: the only thing in which the checks of the views differ. */
export interface Residence<Storage> {
  /** Device operands are never converted, and cannot be looked at. */
  readonly isDevice: boolean;
  read(value: unknown, name: string, role: Role): Operand<Storage>;
  /** False if the memory that `read` found has since been detached, resized or disposed of. */
  isUnchanged(operand: Operand<Storage>): boolean;
  /** Present where the elements can be looked at before the call runs. */
  contents?(storage: Storage): DataArray;
  /** Whether two tensors lie in one range of one memory. Each is then a `Span`. */
  meet(a: Storage, b: Storage): boolean;
}

/** The error for an operand that fails `isUnchanged`. */
export function changed({ isDevice }: Pick<Residence<unknown>, 'isDevice'>, name: string): Error {
  const when = "while the call's arguments were read; keep their getters from doing that.";
  if (isDevice) return new SoftmaxError('DISPOSED', `${name} was disposed ${when}`);
  return invalid(`${name} was detached or resized ${when}`);
}

function rangesMeet(a: Span, b: Span): boolean {
  const gap = b.byteOffset - a.byteOffset;
  return gap < bytesIn(a) && -gap < bytesIn(b);
}

export const HOST: Residence<DataArray> = {
  isDevice: false,
  read: readHostTensor,
  isUnchanged({ storage, elements, layout }) {
    if (layout !== undefined) return storage.length === reachOf(layout)[1] + 1;
    return storage.length === elements && (elements > 0 || !isDetached(storage));
  },
  contents: (storage) => storage,
  // Reading `buffer` is slow, so it comes last.
  meet: (a, b) => rangesMeet(a, b) && a.buffer === b.buffer,
};

export function deviceResidence(owner: TensorOwner): Residence<Allocation> {
  return {
    isDevice: true,
    read: (value, name, role) => OwnedTensor.read(owner, value, name, role),
    isUnchanged: ({ tensor }) => tensor?.disposed === false,
    meet: (a, b) => a.space === b.space && rangesMeet(a, b),
  };
}

/** For `explain`, which needs only dims, types and layouts, and so takes them with or without data. */
export const SHAPES: Residence<unknown> = {
  isDevice: false,
  read(value: unknown, name: string, role: Role): Operand<unknown> {
    const isObject = typeof value === 'object' && value !== null;
    if (!isObject || 'data' in value || !('dims' in value || 'shape' in value)) {
      return readHostTensor(value, name, role);
    }
    const description = describe(value as Fields, name);
    const { dims, elements, type: stated } = description;
    const type = typeInRole(stated ?? impliedByRole(role), role, name);
    let layout = OwnedTensor.is(value) ? OwnedTensor.describe(value).layout : undefined;
    const layoutFields = readLayoutFields(value as Fields, name);
    if (layoutFields && elements > 0) {
      const placed = readPlacement(layoutFields, description, Number.POSITIVE_INFINITY, name);
      layout = { ...placed.layout, alignment: alignmentOf(placed.start * BYTES_PER_ELEMENT[type]) };
    }
    return { storage: value, dims, elements, type, halfClass: undefined, layout };
  },
  isUnchanged: () => true,
  meet: () => false,
};
