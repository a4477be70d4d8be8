// `logSumExp` and `crossEntropy` of a panel's columns. "Rows" are the panel's: one for each class.

import {
  BAND,
  Formula,
  Operation,
  Phase,
  SHARED_CACHE_BYTES,
  WORKSPACE_ADDRESS,
} from '../../generated/kernels/job';
import { STATE, Total } from '../finalize';
import { gradientBlock, job, threadCache, valuesBlock } from '../job';
import { exp } from '../math';
import { columns, firstColumn, state, transferRows, width } from '../panel';
import { mapRows } from '../sweep';
import { bytesOf, fill, laneOf, lowest, storeUpTo, VECTOR, zero } from '../vector';
import { concludeFours, gatherTargets, subtractTargets } from './fours';
import {
  IGNORED,
  LossRow,
  noteTarget,
  offsetOfTarget,
  settleLoss,
  subtractTarget,
  targetOf,
} from './row';
import {
  gapUnit,
  isSmoothed,
  Spread,
  SpreadLanes,
  smoothedGradient,
  spreadOfBand,
  weightsAt,
} from './smoothing';

/** Once the losses are written, this field of a `Total` holds each row's `LossRow.SpreadGain`. */
const SPREAD_GAIN: u32 = Total.LogSum;
/** The vectors of a `SpreadLanes`. */
const SUMS: u32 = SpreadLanes.Bytes / VECTOR;

// Like the panel's state, what is kept for a sliced axis lies in the workspace.
// @inline
function lossRows(): usize {
  if (job.phase === Phase.Whole) return valuesBlock();
  return WORKSPACE_ADDRESS + SHARED_CACHE_BYTES / 4 + firstColumn * LossRow.Bytes;
}

// @inline
function spreadLanes<T>(): usize {
  if (job.phase === Phase.Whole) return gradientBlock();
  return WORKSPACE_ADDRESS + SHARED_CACHE_BYTES / 2 + SUMS * bytesOf<T>(firstColumn);
}

/** Makes +Infinity finite where it is the maximum, so that only a NaN makes the sum NaN. */
function capInfinities<T>(rows: u32): void {
  const pitch = bytesOf<T>(width);
  const highest = v128.neg<T>(lowest<T>());
  const maxima = state;
  for (let at: u32 = 0; at < pitch; at += VECTOR) {
    if (!v128.any_true(v128.gt<T>(v128.load(maxima + STATE * at, Total.Max), highest))) continue;
    for (let row: u32 = 0, line = threadCache() + at; row < rows; row++, line += pitch) {
      storeUpTo(line, v128.pmin<T>(v128.load(line), highest), pitch - at);
    }
  }
}

function spreadOfRows<T>(firstRow: u32, rows: u32): void {
  const pitch = bytesOf<T>(width);
  const sums = spreadLanes<T>();
  const unit = gapUnit<T>();
  if (job.tile.depth + firstRow === 0)
    fill(sums, SUMS * ((pitch + VECTOR - 1) & ~(VECTOR - 1)), zero());
  for (let row: u32 = 0; row < rows; row += BAND) {
    const band = threadCache() + row * pitch;
    const end = band + min(BAND, rows - row) * pitch;
    for (let at: u32 = 0; at < pitch; at += VECTOR) {
      const top = v128.mul<T>(v128.load(state + STATE * at, Total.Max), unit);
      spreadOfBand<T>(true, band + at, end, pitch, firstRow + row, top, unit, sums + SUMS * at);
    }
  }
}

/** Keeps the logits of the targets that these rows hold, and their weights. */
function noteTargets<T>(firstRow: u32, rows: u32): void {
  for (let column: u32 = 0; column < columns; column++) {
    const row = offsetOfTarget(targetOf(firstColumn + column), firstRow);
    if (row >= rows) continue;
    const logit = load<T>(threadCache() + bytesOf<T>(row * width + column));
    noteTarget<T>(lossRows() + column * LossRow.Bytes, firstRow + row, logit);
  }
}

/** Whether the panel's losses are concluded four at a time. */
// @inline
function goesByFours<T>(): bool {
  return sizeof<T>() === 4 && !isSmoothed();
}

/** Takes what it needs from the cached logits, before they are summed. */
export function inspectRows<T>(firstRow: u32, rows: u32): void {
  if (job.problem.operation === Operation.LogSumExp) capInfinities<T>(rows);
  else if (goesByFours<T>()) gatherTargets(lossRows(), firstRow, rows);
  else {
    noteTargets<T>(firstRow, rows);
    if (isSmoothed()) spreadOfRows<T>(firstRow, rows);
  }
}

/** Each column's rest and its total's logarithm give way to its two gains. */
function concludeLosses<T>(): void {
  for (let column: u32 = 0; column < columns; column++) {
    const lossRow = lossRows() + column * LossRow.Bytes;
    if (isSmoothed()) {
      const sums = laneOf<T>(spreadLanes<T>(), SUMS, column);
      store<f64>(lossRow, f64(load<T>(sums, SpreadLanes.Count)), Spread.Count);
      store<f64>(lossRow, f64(load<T>(sums, SpreadLanes.Weight)), Spread.Weight);
      store<f64>(lossRow, f64(load<T>(sums, SpreadLanes.Gap)), Spread.Gap);
    }
    const own = laneOf<T>(state, STATE, column);
    const rest = f64(load<T>(own, Total.Sum));
    settleLoss<T>(
      firstColumn + column,
      lossRow,
      f64(load<T>(own, Total.Max)),
      rest,
      f64(load<T>(own, Total.LogSum)),
    );
    store<T>(own, load<f64>(lossRow, LossRow.ProbabilityGain) as T, Total.Norm);
    store<T>(own, load<f64>(lossRow, LossRow.SpreadGain) as T, SPREAD_GAIN);
  }
}

/** Writes the columns' results, once all rows are summed. */
export function concludeColumns<T>(): void {
  if (goesByFours<T>()) concludeFours(lossRows());
  else concludeLosses<T>();
}

function mapSmoothedRows<T>(firstRow: u32, rows: u32): void {
  const pitch = bytesOf<T>(width);
  for (let row: u32 = 0, line = threadCache(); row < rows; row++, line += pitch) {
    const weight = weightsAt<T>(true, job.reduced.weights, firstRow + row);
    for (let at: u32 = 0; at < pitch; at += VECTOR) {
      const own = state + STATE * at;
      const logit = v128.load(line + at);
      const exponential = exp<T>(v128.sub<T>(logit, v128.load(own, Total.Max)));
      const gradient = smoothedGradient<T>(
        logit,
        exponential,
        weight,
        v128.load(own, Total.Norm),
        v128.load(own, SPREAD_GAIN),
      );
      storeUpTo(line + at, gradient, pitch - at);
    }
  }
}

function correctTargets<T>(firstRow: u32, rows: u32): void {
  const pitch = bytesOf<T>(width);
  for (let column: u32 = 0; column < columns; column++) {
    const top = threadCache() + bytesOf<T>(column);
    const target = targetOf(firstColumn + column);
    const targetRow = offsetOfTarget(target, firstRow);
    if (targetRow < rows) {
      subtractTarget<T>(top + targetRow * pitch, lossRows() + column * LossRow.Bytes);
    }
    // A gain of 0 does not clear a NaN.
    if (target === IGNORED)
      for (let row: u32 = 0; row < rows; row++) store<T>(top + row * pitch, 0 as T);
  }
}

/** It works in the cache, as the targets would be scattered over the output. */
export function gradientOfRows<T>(firstRow: u32, rows: u32): void {
  const pitch = bytesOf<T>(width);
  if (isSmoothed()) mapSmoothedRows<T>(firstRow, rows);
  else mapRows<T>(Formula.Softmax, rows, threadCache(), pitch);
  if (goesByFours<T>()) subtractTargets(lossRows(), firstRow, rows);
  else correctTargets<T>(firstRow, rows);
  transferRows<T>(firstRow, rows, threadCache(), pitch);
}
