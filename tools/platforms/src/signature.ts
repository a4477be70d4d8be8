// Verifies the ad-hoc code signature of a Mach-O file. macOS on Apple silicon refuses to load a
// binary that lacks a valid one.

import { createHash } from 'node:crypto';

const SUPER_BLOB = 0xfade0cc0;
const CODE_DIRECTORY = 0xfade0c02;
const AD_HOC = 2;
const SHA_256 = 2;

/**
 * Returns what is wrong with the signature of `file`. `start` is the signature's offset, from the
 * `LC_CODE_SIGNATURE` load command, or NaN if the file has no such command.
 */
export function signatureProblems(file: Buffer, start: number): string[] {
  if (!(start < file.length) || file.readUInt32BE(start) !== SUPER_BLOB) return ['is not signed'];
  // The signature starts with an index of blobs. Its first entry points to the code directory,
  // which holds a hash of each page of the file.
  const directory = file.subarray(start + file.readUInt32BE(start + 16));
  const [magic, flags, hashesAt, pages, signedBytes] = [0, 12, 16, 28, 32].map((offset) =>
    directory.readUInt32BE(offset),
  );
  const [hashBytes, hashType, , pageShift] = directory.subarray(36, 40);
  if (magic !== CODE_DIRECTORY || !(flags & AD_HOC) || hashType !== SHA_256) {
    return ['has no ad-hoc SHA-256 signature'];
  }
  if (signedBytes !== start || pages !== Math.ceil(start / 2 ** pageShift)) {
    return ['has a signature that does not cover the file'];
  }
  return Array.from({ length: pages }, (_, page) => {
    const bytes = file.subarray(page << pageShift, Math.min((page + 1) << pageShift, start));
    const signed = directory.subarray(hashesAt + page * hashBytes).subarray(0, hashBytes);
    const isIntact = createHash('sha256').update(bytes).digest().equals(signed);
    return isIntact ? [] : `differs from its signature in page ${page}`;
  }).flat();
}
