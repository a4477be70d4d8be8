// Reads the options of `sample` that name tokens: `logitBias` and `history`.

import { invalid, SoftmaxError, show } from '../errors.js';
import type { Edit, History } from '../interface/sampling.js';
import { allocateUnfilled, arrayKind, isDetached } from '../tensor/arrays.js';
import { OwnedTensor } from '../tensor/device.js';
import { readHostTensor } from '../tensor/host.js';
import { isList } from '../tensor/plain.js';
import { denseStrides, stepsOf } from '../tensor/strides.js';
import type { Draft } from './call.js';
import { isRecord } from './option-names.js';
import { rounded } from './problem.js';
import { SHAPES } from './residence.js';
import { noted } from './views.js';

type Sizes = Pick<Draft<unknown>['problem'], 'outer' | 'length' | 'type'>;

export function checkOneForEachRow(name: string, count: number, rows: number): void {
  if (count === rows) return;
  throw invalid(`${name} has ${count} entries, but x has ${rows} rows; pass one for each row.`);
}

function notAnId(what: string, id: unknown, length: number): Error {
  return invalid(
    `${what} ${show(id)}; token ids go from 0 to ${length - 1}, as x has ${length} logits a row.`,
  );
}

function readBias(given: unknown, name: string, { length, type }: Sizes): Edit[] {
  if (given === undefined || given === null) return [];
  const isMap = Object.prototype.toString.call(given) === '[object Map]';
  if (!isMap && !isRecord(given)) {
    throw invalid(`${name} is ${show(given)}; pass an object or a Map from token id to number.`);
  }
  const entries = isMap ? [...(given as Map<unknown, unknown>)] : Object.entries(given);
  const seen = new Set<number>();
  return entries.map(([key, value]) => {
    const id = typeof key !== 'object' && /^\d+$/.test(String(key)) ? Number(key) : length;
    if (id >= length) throw notAnId(`${name} has the key`, key, length);
    if (seen.size === seen.add(id).size)
      throw invalid(`${name} names token ${id} twice; keep one.`);
    const bias = typeof value === 'number' ? rounded(value, type) : Number.NaN;
    if (bias < Number.POSITIVE_INFINITY) return { id, count: 0, bias };
    throw invalid(`${name}[${id}] is ${show(value)}; pass a finite number, or -Infinity to ban.`);
  });
}

/** One list for all rows, or one for each. */
export function readBiases(given: unknown, sizes: Sizes): Edit[][] {
  if (!Array.isArray(given)) return [readBias(given, 'logitBias', sizes)];
  if (given.some((item) => typeof item === 'number' || Array.isArray(item))) {
    throw invalid(`logitBias is ${show(given)}; pass an object or a Map from token id to number.`);
  }
  checkOneForEachRow('logitBias', given.length, sizes.outer);
  return Array.from(given, (item, row) => readBias(item, `logitBias[${row}]`, sizes));
}

/** Negative unless all of them are ids. Apart from the slower loop, so that it sees few kinds of list. */
function copyNumbers(list: readonly unknown[], ids: Int32Array, at: number, last: number): number {
  let signs = 0;
  for (let i = 0; i < list.length; i++) {
    const id = list[i];
    if (typeof id !== 'number' || (id | 0) !== id) return -1;
    signs |= id | (last - id);
    ids[at + i] = id;
  }
  return signs;
}

function areIds(list: unknown, last: number): list is Int32Array {
  if (arrayKind(list) !== 'Int32Array') return false;
  const ids = list as Int32Array;
  let signs = 0;
  for (let i = 0; i < ids.length; i++) signs |= ids[i] | (last - ids[i]);
  return signs >= 0;
}

function copyIds(
  list: ArrayLike<unknown>,
  name: string,
  length: number,
  ids: Int32Array,
  at: number,
): void {
  if (Array.isArray(list) && copyNumbers(list, ids, at, length - 1) >= 0) return;
  if (areIds(list, length - 1)) {
    ids.set(list, at);
    return;
  }
  for (let i = 0; i < list.length; i++) {
    const item = list[i];
    const id = typeof item === 'number' ? item : typeof item === 'bigint' ? Number(item) : -1;
    if (!(id >= 0 && id < length && (id | 0) === id))
      throw notAnId(`${name}[${i}] is`, item, length);
    ids[at + i] = id;
  }
}

function checkHistoryShape(type: string, dims: readonly number[], rows: number): void {
  if (type !== 'int32' && type !== 'int64') {
    throw invalid(`history has type '${type}'; token ids must be int32 or int64.`);
  }
  const lists = dims.slice(0, -1).reduce((count, size) => count * size, 1);
  if (dims.length === 1 || (dims.length > 1 && lists === rows)) return;
  throw invalid(`history has dims ${show(dims)}, but x has ${rows} rows; pass [${rows}, tokens].`);
}

function listsOfTensor(given: unknown, rows: number): unknown {
  const { storage, type, dims } = readHostTensor(given, 'history', 'targets');
  checkHistoryShape(type, dims, rows);
  if (dims.length === 1) return storage;
  const count = dims[dims.length - 1];
  return Array.from({ length: rows }, (_, row) => storage.subarray(row * count, (row + 1) * count));
}

/** Gives one list for all rows, or one for each with padding after it, and where they lie. */
function readHostHistory(given: unknown, { outer, length }: Sizes): [Int32Array, History] {
  const stated = typeof given === 'object' && !isList(given) ? listsOfTensor(given, outer) : given;
  const isShared = !Array.isArray(stated) || !isList(stated[0]);
  const lists: readonly unknown[] = isShared ? [stated] : stated;
  const nameOf = (row: number): string => (isShared ? 'history' : `history[${row}]`);
  if (!isShared) checkOneForEachRow('history', lists.length, outer);
  let longest = 0;
  for (const [row, list] of lists.entries()) {
    if (!isList(list)) throw invalid(`${nameOf(row)} is ${show(list)}; pass a list of token ids.`);
    if (ArrayBuffer.isView(list) && isDetached(list as Int32Array)) {
      throw invalid(`${nameOf(row)} has a detached buffer; pass one that is still live.`);
    }
    longest = Math.max(longest, list.length);
  }
  const layout = {
    type: 'int32',
    length: longest,
    rowStride: isShared ? 0 : longest,
    stride: 1,
  } as const;
  if (lists.length === 1 && areIds(lists[0], length - 1)) return [lists[0], layout];
  const ids = allocateUnfilled('int32', lists.length * longest) as Int32Array;
  for (const [row, list] of (lists as ArrayLike<unknown>[]).entries()) {
    copyIds(list, nameOf(row), length, ids, row * longest);
    ids.fill(-1, row * longest + list.length, (row + 1) * longest);
  }
  return [ids, layout];
}

/** For `explain`, a shape without data stands for a device tensor. */
function isOnDevice({ residence, settings: { history } }: Draft<unknown>): boolean {
  if (residence !== SHAPES) return residence.isDevice && OwnedTensor.is(history);
  return isRecord(history) && !('data' in history);
}

function readDeviceHistory<Storage>(draft: Draft<Storage>, isUsed: boolean): History | null {
  const operand = draft.residence.read(draft.settings.history, 'history', 'targets');
  const { type, dims, elements } = operand;
  checkHistoryShape(type, dims, draft.problem.outer);
  if (elements === 0 || !isUsed) return null;
  const layout = operand.layout ?? { dims, strides: denseStrides(dims), offset: 0 };
  const last = dims.length - 1;
  const [rows, other] = stepsOf(layout, 0, last);
  if (other !== undefined) {
    throw new SoftmaxError(
      'UNSUPPORTED',
      `history has strides ${show(layout.strides)}; on the device its rows must lie one fixed pitch apart.`,
    );
  }
  draft.operands.history = noted(draft.given, 'history', operand);
  return {
    type: type as History['type'],
    length: dims[last],
    rowStride: rows?.stride ?? 0,
    stride: layout.strides[last],
  };
}

/** Null where it is empty, or not `isUsed`. In the device view, the operand may be left in host memory. */
export function readHistory<Storage>(draft: Draft<Storage>, isUsed: boolean): History | null {
  if (isOnDevice(draft)) return readDeviceHistory(draft, isUsed);
  const [ids, history] = readHostHistory(draft.settings.history, draft.problem);
  if (ids.length === 0 || !isUsed) return null;
  draft.operands.history = ids as Storage;
  return history;
}
