// Runs a call whose operands are strided views into larger buffers, and checks that the elements
// between and around the views do not change.

import type { DataArray, DeviceTensor, Engine } from '@softmax/core';
import { allocateArray } from '@softmax/core/backend';
import { demand } from '../suite/case.js';
import { bytesOf, MARKER_BYTE, NAN_BYTE, sameBits } from './bytes.js';
import type { Call, ViewsSpec } from './call.js';
import {
  type AnyTensor,
  type CallData,
  invoke,
  placeTensors,
  type Tensors,
  unpack,
  writtenOf,
} from './data.js';
import type { Results } from './host-call.js';
import {
  addressesOf,
  buffersOf,
  type Layout,
  type Operand,
  type OperandBuffer,
} from './view-layouts.js';

const WORDS = { 1: Uint8Array, 2: Uint16Array, 4: Int32Array, 8: BigInt64Array };

/** Reinterprets the elements as integers, because copying a NaN as a float may change its bits. */
function wordsOf({ buffer, byteOffset, length, BYTES_PER_ELEMENT }: DataArray): Int32Array {
  return new WORDS[BYTES_PER_ELEMENT as 4](buffer, byteOffset, length);
}

function fillBuffer({ like: { type }, layouts, length }: OperandBuffer): AnyTensor {
  const data = allocateArray(type, length);
  bytesOf(data).fill(NAN_BYTE);
  for (const [{ like, isRead }, layout] of layouts) {
    const own = like.data.slice();
    if (!isRead) bytesOf(own).fill(MARKER_BYTE);
    const [from, to] = [own, data].map(wordsOf);
    const addresses = addressesOf(layout);
    for (let i = 0; i < addresses.length; i++) to[addresses[i]] = from[i];
  }
  return { data, dims: [length], type };
}

/**
 * Gathers an output view's elements from the buffer `after`, and restores those positions from
 * `before`. Any difference that then remains between the two buffers is a stray write.
 */
function takeResult(
  { like }: Operand,
  layout: Layout,
  before: DataArray,
  after: DataArray,
): DataArray {
  const result = like.data.slice();
  const [old, now, taken] = [before, after, result].map(wordsOf);
  const addresses = addressesOf(layout);
  for (let i = 0; i < addresses.length; i++) {
    taken[i] = now[addresses[i]];
    now[addresses[i]] = old[addresses[i]];
  }
  return result;
}

export async function runInViews(
  engine: Engine,
  via: 'host' | 'sync' | 'device',
  call: Call,
  data: CallData,
): Promise<Results> {
  const { device } = engine;
  const onDevice = via === 'device';
  const operands = placeTensors<Operand>(
    call,
    onDevice ? { ...data, mask: data.deviceMask } : data,
    (like, role) => ({ like, role, isRead: true }),
    (like, role) => ({ like, role, isRead: false }),
  );
  // `engine.device` takes no negative strides, so there a transposed
  // layout replaces a reversed one.
  const isReversed = onDevice && call.views?.order === 'reversed';
  const supportedCall = isReversed
    ? { ...call, views: { ...(call.views as ViewsSpec), order: 'transposed' as const } }
    : call;
  const bases = buffersOf(supportedCall, [...new Set<Operand>(Object.values(operands))]);
  const before = bases.map(fillBuffer);
  const owned: DeviceTensor[] = [];
  try {
    const stored = before.map((base) => {
      if (!onDevice) return { ...base, data: base.data.slice() };
      owned.push(device.upload(base));
      return owned[owned.length - 1];
    });
    const read = async (tensor: unknown): Promise<DataArray> =>
      (onDevice ? await device.download(tensor as DeviceTensor) : (tensor as AnyTensor)).data;
    // Each argument gets its own view object, even when `out` is the same memory as an
    // input. The engine must therefore detect aliasing from the memory that the views
    // cover, and not from object identity.
    const viewOf = (operand: Operand): unknown => {
      const at = bases.findIndex(({ layouts }) => layouts.has(operand));
      const layout = bases[at].layouts.get(operand) as Layout;
      return onDevice ? device.view(owned[at], layout) : { ...stored[at], ...layout };
    };
    const entries = Object.entries(operands).map(([role, operand]) => [role, viewOf(operand)]);
    const tensors: Tensors<unknown> = Object.fromEntries(entries);
    const returned = await invoke({ host: engine, sync: engine.sync, device }[via], call, tensors);
    const { values, indices } = unpack<unknown>(call, returned);
    demand(
      tensors.out === undefined || values === tensors.out,
      'returned something other than out',
    );
    if (onDevice) owned.push(...([values, indices ?? values] as DeviceTensor[]));

    const results = new Map<Operand | undefined, DataArray>();
    for (const [at, after] of (await Promise.all(stored.map(read))).entries()) {
      const { layouts } = bases[at];
      for (const [operand, layout] of layouts) {
        if (!writtenOf(operands).includes(operand)) continue;
        results.set(operand, takeResult(operand, layout, before[at].data, after));
      }
      const roles = [...layouts.keys()].map(({ role }) => role).join(', ');
      demand(
        sameBits(after, before[at].data),
        `wrote outside its results, in the memory of ${roles}`,
      );
    }
    return {
      output: results.get(operands.out) ?? (await read(values)),
      undropped: results.get(operands.undropped),
      grad: results.get(operands.grad),
      indices: results.get(operands.indices) ?? (indices && (await read(indices))),
    } as Results;
  } finally {
    for (const tensor of owned) tensor.dispose();
  }
}
