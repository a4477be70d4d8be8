// Transposes between a tensor and a panel. The tensor holds slabs of `length × inner` elements, one
// after another. The panel has one line for each of the `length` positions, in which the `inner`
// elements of every slab lie side by side. Those `inner` elements move together, and are called a
// run.

import { job } from './job';
import { bytesOf, VECTOR } from './vector';

// @inline
function copyRun(size: u32, from: usize, to: usize): void {
  if (size === VECTOR) v128.store(to, v128.load(from));
  else if (size === 4) store<u32>(to, load<u32>(from));
  else store<u64>(to, load<u64>(from));
  if (size === 12) store<u32>(to, load<u32>(from, 8), 8);
}

// @inline
function copyRunsOf(
  size: u32,
  from: usize,
  fromStep: u32,
  to: usize,
  toStep: u32,
  count: u32,
): void {
  let source = from;
  let target = to;
  let left = count;
  for (; left >= 4; left -= 4, source += 4 * fromStep, target += 4 * toStep) {
    copyRun(size, source, target);
    copyRun(size, source + fromStep, target + toStep);
    copyRun(size, source + 2 * fromStep, target + 2 * toStep);
    copyRun(size, source + 3 * fromStep, target + 3 * toStep);
  }
  for (; left > 0; left--, source += fromStep, target += toStep) copyRun(size, source, target);
}

/**
 * Copies `count` runs of `bytes` bytes each. The runs are `fromStep` bytes apart in the source, and
 * `toStep` in the target.
 */
function copyRuns(
  bytes: u32,
  from: usize,
  fromStep: u32,
  to: usize,
  toStep: u32,
  count: u32,
): void {
  if (bytes === 4) copyRunsOf(4, from, fromStep, to, toStep, count);
  else if (bytes === 8) copyRunsOf(8, from, fromStep, to, toStep, count);
  else if (bytes === 12) copyRunsOf(12, from, fromStep, to, toStep, count);
  else if (bytes > count * VECTOR) {
    for (let run: u32 = 0; run < count; run++) {
      const source = from + run * fromStep;
      const target = to + run * toStep;
      copyRunsOf(VECTOR, source, VECTOR, target, VECTOR, bytes / VECTOR);
      copyRun(VECTOR, source + bytes - VECTOR, target + bytes - VECTOR);
    }
  } else {
    for (let next: u32 = 0; next < bytes; next += VECTOR) {
      const at = min(next, bytes - VECTOR);
      copyRunsOf(VECTOR, from + at, fromStep, to + at, toStep, count);
    }
  }
}

/**
 * Transposes a 4 × 4 square of float32. The stores go in order of address, which `moveRows` relies
 * on when they overlap.
 */
// @inline
function transposeSquare(from: usize, fromPitch: u32, to: usize, toPitch: u32): void {
  const a = v128.load(from);
  const b = v128.load(from + fromPitch);
  const c = v128.load(from + 2 * fromPitch);
  const d = v128.load(from + 3 * fromPitch);
  const lowAB = v128.shuffle<f32>(a, b, 0, 4, 1, 5);
  const lowCD = v128.shuffle<f32>(c, d, 0, 4, 1, 5);
  const highAB = v128.shuffle<f32>(a, b, 2, 6, 3, 7);
  const highCD = v128.shuffle<f32>(c, d, 2, 6, 3, 7);
  v128.store(to, v128.shuffle<f64>(lowAB, lowCD, 0, 2));
  v128.store(to + toPitch, v128.shuffle<f64>(lowAB, lowCD, 1, 3));
  v128.store(to + 2 * toPitch, v128.shuffle<f64>(highAB, highCD, 0, 2));
  v128.store(to + 3 * toPitch, v128.shuffle<f64>(highAB, highCD, 1, 3));
}

function transposeSquares(
  from: usize,
  fromPitch: u32,
  fromStep: u32,
  to: usize,
  toPitch: u32,
  toStep: u32,
  count: u32,
): void {
  const end = from + count * fromStep;
  for (let source = from, target = to; source < end; source += fromStep, target += toStep) {
    transposeSquare(source, fromPitch, target, toPitch);
  }
}

/** Transposes `4 · fours` contiguous rows of two float32 each, to the panel or back. */
function movePairs(toPanel: bool, rows: usize, panel: usize, pitch: u32, fours: u32): void {
  const end = panel + fours * VECTOR;
  for (let row = rows, line = panel; line < end; row += 2 * VECTOR, line += VECTOR) {
    if (toPanel) {
      const first = v128.load(row);
      const second = v128.load(row, 16);
      v128.store(line, v128.shuffle<f32>(first, second, 0, 2, 4, 6));
      v128.store(line + pitch, v128.shuffle<f32>(first, second, 1, 3, 5, 7));
    } else {
      const first = v128.load(line);
      const second = v128.load(line + pitch);
      v128.store(row, v128.shuffle<f32>(first, second, 0, 4, 1, 5));
      v128.store(row, v128.shuffle<f32>(first, second, 2, 6, 3, 7), 16);
    }
  }
}

/** Transposes rows of float32 in groups of four, and returns how many rows it moved. */
function moveRows(
  toPanel: bool,
  rows: usize,
  rowBytes: u32,
  count: u32,
  length: u32,
  panel: usize,
  pitch: u32,
): u32 {
  const isDense = rowBytes === length * 4;
  // Storing a row of fewer than four elements writes past its end. That is safe only if the next
  // row follows directly and overwrites the excess.
  if (length < 4 && !toPanel && !isDense) return 0;
  const fours = (count - u32(length === 3 && !toPanel)) / 4;
  if (length === 2 && isDense) movePairs(toPanel, rows, panel, pitch, fours);
  else {
    for (let next: u32 = 0; next < length; next += 4) {
      const depth = length < 4 ? 0 : min(next, length - 4);
      const row = rows + depth * 4;
      const line = panel + depth * pitch;
      if (toPanel) transposeSquares(row, rowBytes, 4 * rowBytes, line, pitch, VECTOR, fours);
      else transposeSquares(line, pitch, VECTOR, row, rowBytes, 4 * rowBytes, fours);
    }
  }
  return fours * 4;
}

/**
 * Transposes slabs whose runs are 8 bytes, in 2 × 2 squares, and returns how many slabs it moved.
 */
function moveEightByteRuns(
  toPanel: bool,
  slabs: usize,
  slabBytes: u32,
  count: u32,
  length: u32,
  panel: usize,
  pitch: u32,
): u32 {
  const fromPitch = toPanel ? slabBytes : pitch;
  const toPitch = toPanel ? pitch : slabBytes;
  const fromStep = toPanel ? 2 * slabBytes : VECTOR;
  const toStep = toPanel ? VECTOR : 2 * slabBytes;
  for (let next: u32 = 0; next < length; next += 2) {
    const depth = min(next, length - 2);
    let from = toPanel ? slabs + depth * 8 : panel + depth * pitch;
    let to = toPanel ? panel + depth * pitch : slabs + depth * 8;
    const end = from + (count / 2) * fromStep;
    for (; from < end; from += fromStep, to += toStep) {
      const first = v128.load(from);
      const second = v128.load(from + fromPitch);
      v128.store(to, v128.shuffle<f64>(first, second, 0, 2));
      v128.store(to + toPitch, v128.shuffle<f64>(first, second, 1, 3));
    }
  }
  return count & ~1;
}

/**
 * Moves `count` slabs, which are `slabBytes` apart, to a panel whose lines are `pitch` bytes apart.
 * If `toPanel` is false, it moves them back.
 */
export function transpose<T>(
  toPanel: bool,
  slabs: usize,
  slabBytes: u32,
  panel: usize,
  count: u32,
  pitch: u32,
): void {
  const length = job.tile.length;
  const run = bytesOf<T>(job.tile.inner);
  let done: u32 = 0;
  if (run === 4) done = moveRows(toPanel, slabs, slabBytes, count, length, panel, pitch);
  else if (run === 8)
    done = moveEightByteRuns(toPanel, slabs, slabBytes, count, length, panel, pitch);
  const left = count - done;
  // The remaining slabs are copied run by run. Whichever of the two loops is longer becomes the
  // inner one.
  const bySlab = left < length;
  const slabStep = bySlab ? run : slabBytes;
  const panelStep = bySlab ? pitch : run;
  const runs = bySlab ? length : left;
  let inSlabs = slabs + done * slabBytes;
  let inPanel = panel + done * run;
  for (let rounds = bySlab ? left : length; rounds > 0; rounds--) {
    if (toPanel) copyRuns(run, inSlabs, slabStep, inPanel, panelStep, runs);
    else copyRuns(run, inPanel, panelStep, inSlabs, slabStep, runs);
    inSlabs += bySlab ? slabBytes : run;
    inPanel += bySlab ? run : pitch;
  }
}
