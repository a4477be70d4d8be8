import { invalid } from '../errors.js';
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
  /** Throws if the memory that `read` found has since been detached, resized or disposed of. */
  checkUnchanged(operand: Operand<Storage>, name: string): void;
  /** Present where the elements can be looked at before the call runs. */
  contents?(storage: Storage): DataArray;
  /** Whether two tensors lie in one range of one memory. Each is then a `Span`. */
  meet(a: Storage, b: Storage): boolean;
}

function rangesMeet(a: Span, b: Span): boolean {
  const gap = b.byteOffset - a.byteOffset;
  return gap < bytesIn(a) && -gap < bytesIn(b);
}

export const HOST: Residence<DataArray> = {
  isDevice: false,
  read: readHostTensor,
  checkUnchanged({ storage, elements, layout }, name) {
    const length = layout === undefined ? elements : reachOf(layout)[1] + 1;
    if (storage.length === length && (length > 0 || !isDetached(storage))) return;
    throw invalid(
      `${name} was detached or resized while the call's arguments were read; keep getters from changing it.`,
    );
  },
  contents: (storage) => storage,
  // Reading `buffer` is slow, so it comes last.
  meet: (a, b) => rangesMeet(a, b) && a.buffer === b.buffer,
};

export function deviceResidence(owner: TensorOwner): Residence<Allocation> {
  return {
    isDevice: true,
    read: (value, name, role) => OwnedTensor.read(owner, value, name, role),
    checkUnchanged: ({ tensor }, name) => OwnedTensor.read(owner, tensor, name, 'values'),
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
  checkUnchanged(): void {},
  meet: () => false,
};
