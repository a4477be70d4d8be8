import { invalid, messageOf, show } from '../errors.js';
import { arrayClassName, arrayKind, impliedType, isDetached } from './arrays.js';
import { OwnedTensor } from './device.js';
import { readPlainArray } from './plain.js';
import { checkDataType, countElements, type Operand } from './shape.js';
import type { DataArray, DataType, TensorLike } from './types.js';

/** What an argument is for, which decides what a plain array means. */
export type Role = 'values' | 'mask' | 'targets' | 'output';

export function impliedByRole(role: Role): 'float32' | 'bool' | 'int32' {
  return role === 'mask' ? 'bool' : role === 'targets' ? 'int32' : 'float32';
}

function resolveType(data: DataArray, kind: string, stated: unknown, name: string): DataType {
  if (isDetached(data)) {
    throw invalid(
      `${name} has a detached buffer, as after a transfer; pass one that is still live.`,
    );
  }
  const implied = impliedType(kind);
  if (implied !== undefined && (stated === undefined || stated === implied)) return implied;
  if (stated === undefined) {
    throw invalid(
      kind === 'Uint16Array'
        ? `${name} is a Uint16Array with no type; pass { data, dims, type: 'float16' } or type: 'bfloat16'.`
        : `${name} holds ${show(data)}, which no tensor type uses; convert it, for example to a Float32Array.`,
    );
  }
  const type = checkDataType(stated, `${name}.type`);
  if (kind !== arrayClassName(type)) {
    throw invalid(
      `${name}.type is '${type}' but ${name}.data is ${show(data)}; ${type} data is held in ${arrayClassName(type)}.`,
    );
  }
  return type;
}

function dataOf(tensor: TensorLike, name: string): unknown {
  try {
    return tensor.data;
  } catch (cause) {
    // An ONNX Runtime tensor throws here once disposed, or while its data is on a GPU.
    throw invalid(
      `${name}.data could not be read (${messageOf(cause)}); pass data in host memory.`,
    );
  }
}

function readTensorObject(tensor: TensorLike, name: string): Operand<DataArray> {
  const storage = dataOf(tensor, name) as DataArray;
  const kind = arrayKind(storage);
  if (kind === undefined) {
    throw invalid(`${name}.data is ${show(storage)}; pass a typed array, such as a Float32Array.`);
  }
  const type = resolveType(storage, kind, tensor.type, name);
  const dims = tensor.dims;
  const elements = countElements(dims, name, '.dims');
  if (elements !== storage.length) {
    throw invalid(
      `${name}.dims ${show(dims)} describe ${elements} elements but ${name}.data has ${storage.length}; make them agree.`,
    );
  }
  return { storage, dims, type, elements };
}

/** Checks a host argument in any of its accepted forms. Typed arrays are never copied. */
export function readHostTensor(value: unknown, name: string, role: Role): Operand<DataArray> {
  const kind = arrayKind(value);
  if (kind !== undefined) {
    const storage = value as DataArray;
    const type = resolveType(storage, kind, undefined, name);
    return { storage, dims: [storage.length], type, elements: storage.length };
  }
  if (Array.isArray(value)) {
    if (role !== 'output') return readPlainArray(value, name, impliedByRole(role));
    throw invalid(
      `${name} is a plain array; pass a typed array or a tensor to receive the result.`,
    );
  }
  if (typeof value === 'object' && value !== null && 'data' in value) {
    return readTensorObject(value as TensorLike, name);
  }
  throw invalid(
    OwnedTensor.is(value)
      ? `${name} is a device tensor; call engine.device with it, or download it first.`
      : `${name} is ${show(value)}; pass a tensor { data, dims, type }, a typed array or a plain array.`,
  );
}
