import { type Allocation, OwnedTensor, type TensorOwner } from '../tensor/device.js';
import { type Role, readHostTensor } from '../tensor/host.js';
import { checkDataType, countElements, type Operand } from '../tensor/shape.js';
import type { DataArray } from '../tensor/types.js';

export type Overlap = 'apart' | 'same' | 'partial';

/** Where a view's tensors live: the only thing in which the checks of the views differ. */
export interface Residence<Storage> {
  readonly takesWideMasks: boolean;
  read(value: unknown, name: string, role: Role): Operand<Storage>;
  overlap(a: Storage, b: Storage): Overlap;
}

export const HOST: Residence<DataArray> = {
  takesWideMasks: true,
  read: readHostTensor,
  overlap(a: DataArray, b: DataArray): Overlap {
    if (a === b) return 'same';
    if (a.buffer !== b.buffer) return 'apart';
    const gap = b.byteOffset - a.byteOffset;
    if (gap >= a.byteLength || -gap >= b.byteLength) return 'apart';
    return gap === 0 && a.byteLength === b.byteLength && a.length === b.length ? 'same' : 'partial';
  },
};

export function deviceResidence(owner: TensorOwner): Residence<Allocation> {
  return {
    takesWideMasks: false,
    read: (value, name) => OwnedTensor.read(owner, value, name),
    overlap: (a, b) => (a === b ? 'same' : 'apart'),
  };
}

/** For `explain`, which needs only dims and types and so takes them with or without data. */
export const SHAPES: Residence<unknown> = {
  takesWideMasks: true,
  read(value: unknown, name: string, role: Role): Operand<unknown> {
    if (typeof value !== 'object' || value === null || 'data' in value || !('dims' in value)) {
      return readHostTensor(value, name, role);
    }
    const { dims, type } = value as { dims: number[]; type?: unknown };
    return {
      storage: value,
      dims,
      elements: countElements(dims, `${name}.dims`),
      type: checkDataType(type ?? (role === 'mask' ? 'bool' : 'float32'), `${name}.type`),
    };
  },
  overlap: () => 'apart',
};
