// The one path by which any call, in any view, becomes a problem and its operands.
//
// Reading an argument can run the caller's getters, which may change what was read before. So each
// field is read once, and memory and its contents are checked only after the last of them.

import { invalid, SoftmaxError, show } from '../errors.js';
import { noOperands } from '../interface/operands.js';
import { isReduction, type KindOfProblem, type Problem } from '../interface/problem.js';
import { type Operand, shapeOf } from '../tensor/shape.js';
import { computeType } from '../tensor/types.js';
import { checkAliasing } from './aliasing.js';
import { describeBroadcast } from './broadcast.js';
import type { Call, Draft, Given, Mutable } from './call.js';
import { padEmptyRows } from './empty.js';
import { readFeatures } from './features.js';
import {
  checkTargetRange,
  checkWeightRange,
  readFloats,
  readIndices,
  readMask,
  readMatching,
  readTargets,
  readWeight,
} from './operands.js';
import { count } from './option-checks.js';
import { checkOptionNames, isRecord } from './option-names.js';
import { axisOf, causalOf, dropoutOf, scaleOf, topKOf } from './problem.js';
import { maxScale } from './redraw.js';
import { changed, HOST, type Residence, SHAPES } from './residence.js';
import { poseSampling } from './sampling.js';
import { defaultsIn, placeSettings, readSettings, useFeature } from './settings.js';
import type { Signature } from './signatures.js';
import { nameOf, noted, viewsAmong } from './views.js';

const SELECTED_KEYS: ReadonlySet<string> = new Set(['indices', 'values']);
const LOSS = defaultsIn('loss');
/** Indices and classes are int32, and the generator counts rows in 32 bits. */
const MAX_POSITIONS = 2 ** 31 - 1;
/** Stands for the `dy` or the targets of a call that is only explained. */
const IMPLIED: unique symbol = Symbol('implied');

function product(dims: readonly number[], from: number, to: number): number {
  let size = 1;
  for (let i = from; i < to; i++) size *= dims[i];
  return size;
}

function readLoss<Storage>(draft: Draft<Storage>, second: unknown, rows: readonly number[]): void {
  const { residence, input, problem, operands, given } = draft;
  const { weight, grad } = draft.settings;
  const targets =
    second === IMPLIED ? null : readTargets(residence, second, shapeOf(rows, 'int32'));
  if (problem.length === 0 && problem.outer * problem.inner > 0) {
    throw invalid(`x has dims ${show(input.dims)}, so no classes; give its axis at least one.`);
  }
  const targetType = targets?.type ?? 'int32';
  problem.loss = {
    targetType,
    hasWeight: weight !== undefined,
    hasGradient: grad !== undefined,
    ...LOSS,
  };
  operands.targets = targets && noted(given, 'targets', targets);
  if (weight !== undefined) {
    operands.weight = noted(given, 'weight', readWeight(residence, weight, problem));
  }
  if (grad !== undefined) {
    const gradient = readMatching(residence, grad, 'grad', 'output', input);
    operands.lossGradient = noted(given, 'lossGradient', gradient);
  }
}

/** Gives the dims of the result. */
function readReduction<Storage>(draft: Draft<Storage>, second: unknown): readonly number[] {
  const { settings, axis, problem } = draft;
  const { dims } = draft.input;
  const { operation, outer, length } = problem;
  const rows = dims.filter((_, at) => at !== axis);
  if (operation === 'logSumExp') return settings.keepDims ? dims.with(axis, 1) : rows;
  if (Math.max(length, outer) > MAX_POSITIONS) {
    throw new SoftmaxError(
      'UNSUPPORTED',
      `x has dims ${show(dims)}; ${operation} takes fewer than 2^31 rows, of fewer than 2^31 elements.`,
    );
  }
  if (operation === 'crossEntropy') {
    readLoss(draft, second, rows);
    return settings.reduction === 'none' ? rows : [];
  }
  if (axis !== dims.length - 1) {
    throw invalid(`${operation} needs the last axis, but axis is ${axis}; leave axis out.`);
  }
  if (operation === 'sample') return rows;
  problem.selection = topKOf(second as number, length);
  return [...rows, problem.selection.k];
}

/** Gives whether the indices are int64. */
function readSelected<Storage>(
  { residence, problem, operands, given, settings: { out } }: Draft<Storage>,
  result: Call<Storage>['result'],
): boolean {
  checkOptionNames(out, 'out', SELECTED_KEYS);
  const fields = out as Record<string, unknown>;
  const values = readMatching(residence, fields.values, 'out.values', 'output', result);
  const indices = readIndices(residence, fields.indices, result, problem.operation === 'sample');
  operands.output = noted(given, 'output', values);
  operands.indices = noted(given, 'indices', indices);
  return indices.type === 'int64';
}

/** `poseSampling` may leave the caller's own array as the history, which no result may overlap. */
function noteHostHistory<Storage>({ residence, operands, given }: Draft<Storage>): void {
  if (!ArrayBuffer.isView(operands.history)) return;
  const history = HOST.read(operands.history, 'history', 'targets') as Operand<Storage>;
  operands.history = residence.isDevice ? history.storage : noted(given, 'history', history);
}

function readSelection<Storage>(draft: Draft<Storage>, result: Call<Storage>['result']): void {
  const { residence, problem, settings } = draft;
  const hasWideIndices = settings.out !== undefined && readSelected(draft, result);
  // This comes after `out`, whose getters could otherwise change a history that has been checked.
  if (problem.operation === 'sample') poseSampling(draft);
  noteHostHistory(draft);
  if (!hasWideIndices) return;
  Object.assign(problem.selection as object, { hasWideIndices });
  if (residence.isDevice) useFeature(problem, 'int64Indices');
}

/** Throws if the caller's code has detached, resized or disposed of an operand since it was read. */
export function checkBuffers<Storage>(
  residence: Residence<Storage>,
  { given, operands }: Call<Storage>,
): void {
  for (let item: Given<Storage> | null = given; item !== null; item = item.next) {
    if (!residence.isUnchanged(item.operand)) throw changed(residence, nameOf(item.role, operands));
  }
}

function checkLossContents<Storage>(
  { contents }: Residence<Storage>,
  { problem, settings, operands: { targets, weight } }: Call<Storage>,
): void {
  if (contents === undefined) return;
  if (targets !== null) checkTargetRange(contents(targets), problem.length, settings.ignoreIndex);
  if (weight !== null) checkWeightRange(contents(weight));
}

/** `second` is `dy`, the targets of `crossEntropy`, or the `k` of `topK`. */
export function checkCall<Storage>(
  residence: Residence<Storage>,
  signature: Signature,
  first: unknown,
  second: unknown,
  options: unknown,
): Call<Storage> {
  const { operation, isBackward } = signature;
  // The options come first, so that a mistake in them costs no copy of an input.
  const settings = readSettings(signature, options);
  const argument = operation === 'topK' ? count(second, 'k') : second;
  const inputName = isBackward ? 'y' : 'x';
  const input = readFloats(residence, first, inputName, isBackward ? 'values' : 'logits');
  let gradient: Operand<Storage> | null = null;
  if (isBackward) {
    gradient = second === IMPLIED ? input : readMatching(residence, second, 'dy', 'values', input);
  }
  const { dims, type } = input;
  const { causal, dropout, out } = settings;
  const axis = axisOf(settings, dims);
  const bias = settings.bias === undefined ? null : readFloats(residence, settings.bias, 'bias');
  const mask = settings.mask === undefined ? null : readMask(residence, settings.mask);
  const biasLayout = bias && describeBroadcast('bias', bias.type, bias.dims, dims, axis);
  const problem: Mutable<Problem> = {
    operation,
    type,
    outer: product(dims, 0, axis),
    length: dims[axis],
    inner: product(dims, axis + 1, dims.length),
    scale: scaleOf(
      settings,
      type,
      operation === 'sample' ? maxScale(type, residence.isDevice) : Infinity,
    ),
    bias: isBackward ? null : biasLayout,
    mask: mask && describeBroadcast('mask', mask.type, mask.dims, dims, axis),
    causal: causal === false ? null : causalOf(causal, dims, axis),
    emptyRows: bias !== null || mask !== null || causal !== false ? 'zero' : 'nan',
    dropout: dropout === undefined ? null : dropoutOf(dropout),
    loss: null,
    selection: null,
  };
  const given: Given<Storage> = { role: 'input', operand: input, next: null };
  const operands = noOperands<Storage>();
  operands.input = input.storage;
  if (gradient !== null) operands.gradient = noted(given, 'gradient', gradient);
  if (bias !== null && !isBackward) operands.bias = noted(given, 'bias', bias);
  if (mask !== null) operands.mask = noted(given, 'mask', mask);
  const isMap = !isReduction(operation);
  let result: Call<Storage>['result'] = input;
  const draft = { residence, settings, input, axis, problem, operands, given };
  if (!isMap || settings.hasFeatures) {
    result = readFeatures(draft);
    if (!isMap) result = shapeOf(readReduction(draft, argument), computeType(type));
  }
  if (settings.placed.length > 0) placeSettings(problem, settings, signature);

  if (operation === 'topK' || operation === 'sample') readSelection(draft, result);
  else if (out !== undefined) {
    operands.output = noted(given, 'output', readMatching(residence, out, 'out', 'output', result));
  }
  if (dropout?.undropped !== undefined && !isBackward) {
    const kept = readMatching(residence, dropout.undropped, 'dropout.undropped', 'output', result);
    operands.undropped = noted(given, 'undropped', kept);
  }

  // None of the caller's code runs from here on.
  const views = viewsAmong(given);
  const posed = problem as KindOfProblem;
  const call: Call<Storage> = {
    problem: posed,
    operands,
    result,
    settings,
    dims,
    axis,
    views,
    given,
  };
  checkBuffers(residence, call);
  if (problem.loss !== null) checkLossContents(residence, call);
  if (result.elements === 0) return call;
  if (given.next !== null) checkAliasing(residence, call, isMap);
  const isOnlySink = input.elements === 0 && problem.sink?.tensor;
  return isOnlySink ? padEmptyRows(call, residence !== SHAPES) : call;
}

/** For `explain`, which has no second argument and takes `k` as an option. */
export function checkExplained(signature: Signature, x: unknown, options: unknown): Call<unknown> {
  if (signature.operation !== 'topK') {
    return checkCall(SHAPES, signature, x, IMPLIED, options);
  }
  if (!isRecord(options)) return checkCall(SHAPES, signature, x, 1, options);
  const { k = 1, ...rest } = options;
  return checkCall(SHAPES, signature, x, k, rest);
}
