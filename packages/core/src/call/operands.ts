// Reads and checks the tensor arguments of a call: their types, their dims and, for host targets
// and weights, their values.

import { invalid, show } from '../errors.js';
import type { Loss } from '../interface/problem.js';
import { allocateLike, isHalfPolyfill } from '../tensor/arrays.js';
import { UPLOAD_HINTS } from '../tensor/device.js';
import { decodeFloats, encodeFloats } from '../tensor/floats.js';
import { type Operand, type Shape, sameDims } from '../tensor/shape.js';
import { gather } from '../tensor/strides.js';
import {
  computeType,
  type DataArray,
  FLOAT_TYPES,
  type FloatArray,
  type FloatType,
  isFloatType,
  type MaskType,
} from '../tensor/types.js';
import type { Usage } from '../tensor/usage.js';
import type { Call } from './call.js';
import type { TensorLocation } from './location.js';

type Typed<Storage, Type> = Operand<Storage> & { readonly type: Type };

/** Reads a tensor that must have a float type. */
export function readFloats<Storage>(
  location: TensorLocation<Storage>,
  value: unknown,
  name: string,
  usage: 'logits' | 'values' = 'values',
): Typed<Storage, FloatType> {
  const operand = location.read(value, name, usage);
  if (isFloatType(operand.type)) return operand as Typed<Storage, FloatType>;
  const origin =
    location.isDevice && usage === 'logits'
      ? ' Only host calls read integers as logits, and a Uint8Array uploads as a mask.'
      : '';
  throw invalid(
    `${name} has type '${operand.type}'; pass one of ${FLOAT_TYPES.join(', ')}.${origin}`,
  );
}

export function readMask<Storage>(
  location: TensorLocation<Storage>,
  value: unknown,
): Typed<Storage, MaskType> {
  const mask = location.read(value, 'mask', 'mask');
  const hint = location.isDevice ? UPLOAD_HINTS.mask : '';
  if (isFloatType(mask.type)) {
    throw invalid(
      `mask has type '${mask.type}'; pass a bool mask${hint}, or pass an additive mask as bias.`,
    );
  }
  if (mask.type !== 'bool' && location.isDevice) {
    throw invalid(
      `mask has type '${mask.type}'; on the device, upload it with type 'bool'${hint}.`,
    );
  }
  return mask as Typed<Storage, MaskType>;
}

/** Reads a tensor that must have the type and dims of `like`. */
export function readMatching<Storage>(
  location: TensorLocation<Storage>,
  value: unknown,
  name: string,
  usage: Usage,
  like: Shape,
): Operand<Storage> {
  return matching(location.read(value, name, usage), value, name, like);
}

/**
 * Reads `out.indices`, which may be int32 or int64. For `sample` it may have an extra
 * last dim of 1, because that is the shape in which a model takes its `input_ids`.
 */
export function readIndices<Storage>(call: Call<Storage>, value: unknown): Operand<Storage> {
  const { dims, elements } = call.result;
  const operand = call.location.read(value, 'out.indices', 'output');
  const isColumn = call.problem.operation === 'sample' && operand.dims.length > dims.length;
  return matching(operand, value, 'out.indices', {
    dims: isColumn ? [...dims, 1] : dims,
    type: operand.type === 'int64' ? 'int64' : 'int32',
    elements,
  });
}

function matching<Storage>(
  operand: Operand<Storage>,
  value: unknown,
  name: string,
  like: Shape,
): Operand<Storage> {
  const { type, dims, elements } = operand;
  if (type !== like.type) throw invalid(`${name} has type '${type}'; it must be '${like.type}'.`);
  // A typed array passed on its own has no dims, so only its length has to match.
  const fits = sameDims(dims, like.dims) || ArrayBuffer.isView(value) || isHalfPolyfill(value);
  if (!fits || elements !== like.elements) {
    throw invalid(`${name} has dims ${show(dims)}; they must be ${show(like.dims)}.`);
  }
  return operand;
}

/**
 * Reads the targets of `crossEntropy`. `rows` is the shape of `x` without its axis. The targets
 * have that shape, or are a flat list of the same size.
 */
export function readTargets<Storage>(
  location: TensorLocation<Storage>,
  value: unknown,
  rows: Shape,
): Typed<Storage, Loss['targetType']> {
  const isNumber = !location.isDevice && (typeof value === 'number' || typeof value === 'bigint');
  const targets = location.read(isNumber ? [value] : value, 'targets', 'targets');
  const { type, dims, elements } = targets;
  if (type !== 'int32' && type !== 'int64') {
    const remedy = location.isDevice
      ? `on the device they must be int32 or int64${UPLOAD_HINTS.targets}`
      : 'pass one class a row, in an integer typed array or as plain numbers';
    throw invalid(`targets has type '${type}'; ${remedy}.`);
  }
  if (dims.length === 1 ? elements !== rows.elements : !sameDims(dims, rows.dims)) {
    throw invalid(
      `targets has dims ${show(dims)}; they must be ${show(rows.dims)}, those of x without its axis.`,
    );
  }
  return targets as Typed<Storage, Loss['targetType']>;
}

const TARGETS_AT_ONCE = 8;

/** Returns a negative number if any of the four targets from `row` on is outside 0 to `last`. */
function signsOfFour(targets: Int32Array, row: number, last: number): number {
  const a = targets[row];
  const b = targets[row + 1];
  const c = targets[row + 2];
  const d = targets[row + 3];
  return a | b | c | d | (last - a) | (last - b) | (last - c) | (last - d);
}

/**
 * Skips groups of eight targets that are all from 0 to `last`, and returns the row where it
 * stopped. With two classes, checking the targets one by one would take a quarter of the call.
 */
function skipClasses(targets: Int32Array, from: number, last: number): number {
  let row = from;
  for (const end = targets.length - TARGETS_AT_ONCE; row < end; row += TARGETS_AT_ONCE) {
    if ((signsOfFour(targets, row, last) | signsOfFour(targets, row + 4, last)) < 0) break;
  }
  return row;
}

/** Throws if a target is neither a class nor `ignoreIndex`. */
function checkTargetRange(targets: DataArray, classes: number, ignoreIndex: number): void {
  const skips = targets.BYTES_PER_ELEMENT === 4;
  for (let row = 0; row < targets.length; row++) {
    if (skips && row % TARGETS_AT_ONCE === 0)
      row = skipClasses(targets as Int32Array, row, classes - 1);
    const target = Number(targets[row]);
    if ((target >= 0 && target < classes) || target === ignoreIndex) continue;
    throw invalid(
      `targets[${row}] is ${targets[row]}; pass a class from 0 to ${classes - 1}, or ignoreIndex (${ignoreIndex}).`,
    );
  }
}

/**
 * Reads the class weights of `crossEntropy`, which kernels take in the type that they compute in
 * (float32, or float64 for float64 tensors). Host weights of another float type are converted.
 * Device weights of another type cannot be converted, so they are refused.
 */
export function readWeight<Storage>(call: Call<Storage>): Operand<Storage> {
  const { location, problem, settings } = call;
  const operand = readFloats(location, settings.weight, 'weight');
  const { storage, type, dims, layout } = operand;
  if (!sameDims(dims, [problem.length])) {
    throw invalid(
      `weight has dims ${show(dims)}; they must be [${problem.length}], one for each class.`,
    );
  }
  const wanted = computeType(problem.type);
  const span = location.contents?.(storage);
  if (span === undefined) {
    if (type === wanted || !location.isDevice) return operand;
    throw invalid(`weight has type '${type}'; on the device, upload it with type '${wanted}'.`);
  }
  const data = (layout ? gather(span, layout, allocateLike(span, dims[0])) : span) as FloatArray;
  const weights = type === wanted ? data : encodeFloats(decodeFloats(data, type), wanted);
  return { ...operand, storage: weights as Storage, layout: undefined };
}

function checkWeightRange(weights: DataArray): void {
  for (let at = 0; at < weights.length; at++) {
    if (weights[at] >= 0 && weights[at] < Number.POSITIVE_INFINITY) continue;
    throw invalid(`weight[${at}] is ${weights[at]}; pass finite numbers of at least 0.`);
  }
}

/** Checks the values of the targets and class weights, if they are in host memory. */
export function checkLossContents<Storage>(call: Call<Storage>): void {
  const { contents } = call.location;
  const { targets, weight } = call.operands;
  if (contents === undefined) return;
  if (targets) checkTargetRange(contents(targets), call.problem.length, call.settings.ignoreIndex);
  if (weight) checkWeightRange(contents(weight));
}
