// A panel of columns in the thread's cache: where it and its state are, and how it comes and goes.

import { THREAD_CACHE_BYTES, WORKSPACE_ADDRESS } from '../generated/kernels/job';
import { widen } from './convert';
import { STATE } from './finalize';
import { computeType, isBackward, job, threadCache, threadPartials } from './job';
import {
  gradientAt,
  gradientStep,
  inputAfter,
  inputAt,
  joinsDepths,
  loadRun,
  loadSlabs,
  resultsAt,
  resultsStep,
  storeRun,
  storeSlabs,
  valuesStep,
} from './load-store';
import { transpose } from './transpose';
import { bytesOf, fill, minusInfinity, zero } from './vector';

export let slab: u32 = 0;
export let column: u32 = 0;
export let columns: u32 = 0;
/** The elements of a cached row: its columns, and after transposed slabs the rest of a group. */
export let width: u32 = 0;
/** How many slabs are transposed into the panel, or 0 if it is part of one. */
export let slabs: u32 = 0;
export let state: usize = 0;
/** Which of the tile's `outer × inner` rows the first column is. */
export let firstColumn: u32 = 0;
/** What to prefetch beside the first line, and how much further on beside each other. */
export let ahead: usize = 0;
export let aheadPitch: u32 = 0;

/** The state of a sliced axis outlives its phase, so it lies in the workspace. */
// @inline
export function selectPanel<T>(outer: u32, inner: u32, isSlice: bool): void {
  slab = outer;
  slabs = 0;
  column = inner;
  firstColumn = slab * job.tile.inner + column;
  columns = min(job.plan.panelWidth, job.tile.inner - column);
  width = columns;
  state = isSlice ? usize(WORKSPACE_ADDRESS) + STATE * bytesOf<T>(column) : threadPartials();
  ahead = inputAt(slab, 0, column + width);
  aheadPitch = job.tile.inner << job.plan.elementShift;
}

// @inline
export function selectSlabs(first: u32, count: u32): void {
  slab = first;
  slabs = count;
  column = 0;
  firstColumn = first * job.tile.inner;
  columns = count * job.tile.inner;
  width = (columns + 15) & ~15;
  state = threadPartials();
  ahead = inputAfter(first, count);
  aheadPitch = columns << job.plan.elementShift;
}

/** A sweep takes a line at a time: `fold` rows, whose columns each have a state of their own. */
// @inline
export function lineBytes<T>(): u32 {
  return bytesOf<T>(width * job.plan.fold);
}

// @inline
export function linesOf(rows: u32): u32 {
  return (rows + job.plan.fold - 1) >> ctz(job.plan.fold);
}

// @inline
export function gradientCache(): usize {
  return threadCache() + THREAD_CACHE_BYTES / 2;
}

/** Slabs that need converting wait here, past the panel. Their gradient is as far past its own. */
// @inline
function staging(): usize {
  return threadCache() + THREAD_CACHE_BYTES / 4;
}

// @inline
function moveSlabs<T>(toPanel: bool, address: usize, step: u32, panel: usize): void {
  transpose<T>(
    toPanel,
    address,
    step,
    slabs,
    job.tile.length,
    job.tile.inner,
    panel,
    bytesOf<T>(width),
  );
}

function transposeIn<T>(): void {
  let values = inputAt(slab, 0, 0);
  let gradient = gradientAt(slab, 0, 0);
  if (!job.plan.readsInPlace) {
    values = staging();
    gradient = values + THREAD_CACHE_BYTES / 2;
    loadSlabs<T>(slab, slabs, values, gradient);
  }
  moveSlabs<T>(true, values, valuesStep<T>(), threadCache());
  if (isBackward()) moveSlabs<T>(true, gradient, gradientStep<T>(), gradientCache());
}

function transposeOut<T>(panel: usize): void {
  const results = resultsAt<T>(slab, 0, 0, staging());
  moveSlabs<T>(false, results, resultsStep<T>(), panel);
  storeSlabs<T>(slab, slabs, results);
}

/** Completes the last line with elements that add nothing. */
function padLine<T>(rows: u32): void {
  const used = bytesOf<T>(rows * width);
  const rest = linesOf(rows) * lineBytes<T>() - used;
  fill(threadCache() + used, rest, isBackward() ? zero() : minusInfinity<T>());
  if (isBackward()) fill(gradientCache() + used, rest, zero());
}

/** Loads rows of the panel to the cache, or stores them from `results`. */
export function transferRows<T>(firstRow: u32, rows: u32, results: usize, resultPitch: u32): void {
  if (slabs) {
    if (results) transposeOut<T>(results);
    else transposeIn<T>();
    return;
  }
  const rowsInRun = joinsDepths(width) ? rows : 1;
  const count = rowsInRun * width;
  for (let row: u32 = 0; row < rows; row += rowsInRun) {
    const at = bytesOf<T>(row * width);
    if (results) storeRun<T>(slab, firstRow + row, column, count, results + row * resultPitch);
    else loadRun<T>(slab, firstRow + row, column, count, threadCache() + at, gradientCache() + at);
  }
  if (!results && job.plan.fold > 1) padLine<T>(rows);
}

/** Copies cached rows to their place in an output of `T`, as they are, or back. */
export function parkRows<T>(toOutput: bool, firstRow: u32, rows: u32): void {
  const rowsInRun = joinsDepths(width) ? rows : 1;
  for (let row: u32 = 0; row < rows; row += rowsInRun) {
    const cached = threadCache() + bytesOf<T>(row * width);
    const parked = resultsAt<T>(slab, firstRow + row, column, 0);
    const from = toOutput ? cached : parked;
    widen<T>(computeType<T>(), from, toOutput ? parked : cached, rowsInRun * width, 1 as T);
  }
}
