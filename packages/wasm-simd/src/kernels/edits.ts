// The logit bias and penalties of `sample`. A row's biases and history are first indexed: sorted by
// block, and joined into one edit for each token. Each load of a block then applies its own few.
// An index is the address at which each block's edits end, and a range of slots for the edits.

import { BLOCK, DataType, EDIT_BYTES, Edit } from '../generated/kernels/job';
import { globalRow, job } from './job';
import { entryOfRow, own } from './row-settings';
import { bytesOf, zero } from './vector';

// @inline
function blocksInRow(): u32 {
  return (job.problem.length + BLOCK - 1) / BLOCK;
}

// @inline
function endsOf(row: u32): usize {
  return job.table.blockEnds + 4 * row * blocksInRow();
}

// @inline
function firstEditOf(row: u32): usize {
  const settings = entryOfRow(row).settings;
  const slots = u32(settings.endEdit - settings.firstEdit) + settings.tokenCount;
  const first = job.problem.sampling.rowCount === 1 ? row * slots : settings.firstSlot;
  return job.table.slots + first * EDIT_BYTES;
}

/** Moves its block's end on by one edit, which it `places` at the old end. */
// @inline
function addToken(ends: usize, id: u32, edit: v128, places: bool): void {
  const end = ends + (id / BLOCK) * 4;
  const slot = load<u32>(end);
  if (places) v128.store(slot, edit);
  store<u32>(end, slot + EDIT_BYTES);
}

// @inline
function addTokens(row: u32, ends: usize, places: bool): void {
  const settings = entryOfRow(row).settings;
  for (let at = settings.firstEdit; at < settings.endEdit; at++) {
    const bias = job.table.biases + at * EDIT_BYTES;
    addToken(ends, changetype<Edit>(bias).id, v128.load(bias), places);
  }
  const history = job.problem.sampling.history;
  if (!history.isSet) return;
  const isWide = history.type === DataType.Int64;
  const size: u32 = isWide ? 8 : 4;
  const step = history.stride * size;
  const length = job.problem.length;
  let at = job.table.history + (settings.firstToken + row * history.rowStride) * size;
  for (let left = settings.tokenCount; left > 0; left--, at += step) {
    const id = load<u32>(at);
    if (id >= length || (isWide && load<u32>(at, 4) !== 0)) continue;
    addToken(ends, id, i32x4(id, 1, 0, 0), places);
  }
}

/** `slots` has the address of each position's edit. They only rise, so those of earlier blocks are stale. */
function joinRepeats(row: u32, slots: usize): void {
  const ends = endsOf(row);
  memory.fill(slots, 0, 4 * min(BLOCK, job.problem.length));
  let from = firstEditOf(row);
  let to = from;
  for (let end = ends; end < ends + 4 * blocksInRow(); end += 4) {
    const start = to;
    const last = load<usize>(end);
    for (; from < last; from += EDIT_BYTES) {
      const slot = slots + 4 * (changetype<Edit>(from).id & (BLOCK - 1));
      const known = load<usize>(slot);
      // A token's bias comes before its history, so only the count is added.
      if (known >= start) store<i32>(known, changetype<Edit>(known).count + 1, 4);
      else {
        v128.store(to, v128.load(from));
        store<usize>(slot, to);
        to += EDIT_BYTES;
      }
    }
    store<usize>(end, to);
  }
}

export function indexEdits(scratch: usize): void {
  for (let row: u32 = 0; row < job.problem.sampling.indexCount; row++) {
    const ends = endsOf(row);
    memory.fill(ends, 0, 4 * blocksInRow());
    addTokens(row, ends, false);
    for (let block: u32 = 0, start = firstEditOf(row); block < blocksInRow(); block++) {
      const bytes = load<u32>(ends + 4 * block);
      store<usize>(ends + 4 * block, start);
      start += bytes;
    }
    addTokens(row, ends, true);
    joinRepeats(row, scratch);
  }
}

/** For each edit of `count` positions within one block: `values[j]` is the edited `source[j]` times `gain`. */
export function applyEdits<T>(
  tileRow: u32,
  position: u32,
  count: u32,
  source: usize,
  gain: T,
  values: usize,
): void {
  const settings = own.settings;
  const grow = v128.splat<T>(settings.repetition as T);
  const shrink = v128.splat<T>(settings.inverseRepetition as T);
  const frequency = settings.frequency as T;
  const presence = settings.presence as T;
  const row = min(globalRow(tileRow), job.problem.sampling.indexCount - 1);
  const ends = endsOf(row);
  const end = ends + 4 * (position / BLOCK);
  const last = load<usize>(end);
  for (let at = end > ends ? load<usize>(end - 4) : firstEditOf(row); at < last; at += EDIT_BYTES) {
    const edit = changetype<Edit>(at);
    const j = u32(edit.id) - position;
    if (j >= count) continue;
    let value = v128.splat<T>((load<T>(source + bytesOf<T>(j)) + (edit.bias as T)) as T);
    if (edit.count > 0) {
      // In a vector, as a branch on the sign would be wrong half the time.
      const factor = v128.bitselect(shrink, grow, v128.gt<T>(value, zero()));
      const penalty = ((edit.count as T) * frequency + presence) as T;
      value = v128.sub<T>(v128.mul<T>(value, factor), v128.splat<T>(penalty));
    }
    store<T>(values + bytesOf<T>(j), (v128.extract_lane<T>(value, 0) * gain) as T);
  }
}
