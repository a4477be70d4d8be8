// Helpers that fill and compare arrays byte by byte, so that NaNs and signed zeros compare exactly.

import type { DataArray } from '@softmax/core';

/**
 * Outputs and the memory around them are filled with this byte before a call, which exposes both a
 * missing write and a stray one. Repeated, it is a large finite number in every float type.
 */
export const MARKER_BYTE = 0x5a;
/**
 * The memory around inputs is filled with this byte. Repeated, it is a NaN in every float type, so
 * a kernel that reads out of bounds gets a wrong result.
 */
export const NAN_BYTE = 0xff;

export function bytesOf(array: DataArray): Uint8Array {
  return new Uint8Array(array.buffer, array.byteOffset, array.byteLength);
}

export function sameBits(a: DataArray, b: DataArray): boolean {
  const size = a.byteLength;
  if (size !== b.byteLength) return false;
  // A DataView can read four bytes at a time even when an array is not aligned to four bytes.
  const left = new DataView(a.buffer, a.byteOffset, size);
  const right = new DataView(b.buffer, b.byteOffset, size);
  let at = 0;
  for (; at + 4 <= size; at += 4)
    if (left.getInt32(at, true) !== right.getInt32(at, true)) return false;
  for (; at < size; at++) if (left.getUint8(at) !== right.getUint8(at)) return false;
  return true;
}

/** Returns an array whose buffer has been transferred away, as `postMessage` can do. */
export function detachedArray(length: number): Float32Array {
  const data = new Float32Array(length);
  structuredClone(data.buffer, { transfer: [data.buffer] });
  return data;
}
