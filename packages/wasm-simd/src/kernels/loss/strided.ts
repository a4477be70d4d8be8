// Computes `crossEntropy`, and prepares `logSumExp`, for an axis that is not the last and for
// transposed short rows. Both work on a panel, which has one column for each softmax row, and one
// line of `width` elements for each position (class). The panel is in the thread's cache, a private
// buffer that may hold only `positions` lines at a time, starting at `firstPosition`. A `Total`
// record holds the maxima and sums of one vector of rows.

import {
  BAND,
  Formula,
  Operation,
  Phase,
  SHARED_CACHE_BYTES,
  WORKSPACE_ADDRESS,
} from '../../generated/kernels/job';
import { TOTAL_VECTORS, Total } from '../finalize';
import { gradientBlock, job, threadCache, valuesBlock } from '../job';
import { exp } from '../math';
import { columns, firstColumn, totals, transferPanel, width } from '../panel';
import { mapPanel } from '../sweep';
import { bytesOf, fill, laneOf, lowest, storeUpTo, VECTOR, zero } from '../vector';
import {
  finalizeLossOfLane,
  IGNORED,
  LossRow,
  offsetOfTarget,
  saveTarget,
  subtractTarget,
  targetOf,
} from './row';
import {
  gapUnit,
  isSmoothed,
  SmoothingLanes,
  SmoothingSums,
  smoothedGradient,
  smoothingSumsOfBand,
  weightsAt,
} from './smoothing';
import { finalizeVectorLosses, gatherTargets, subtractTargets } from './vectorized';

/** Once the losses are written, this field of a `Total` holds each row's `SmoothingGain`. */
const SMOOTHING_GAIN: u32 = Total.LogSum;
/** The number of vectors in a `SmoothingLanes` record. */
const SUMS: u32 = SmoothingLanes.Bytes / VECTOR;

// Returns the address of the columns' `LossRow` records. If the axis is copied into WebAssembly
// memory in slices, the records must last from one kernel call to the next, so they are in the
// workspace that all threads share.
// @inline
function lossRows(): usize {
  if (job.phase === Phase.Whole) return valuesBlock();
  return WORKSPACE_ADDRESS + SHARED_CACHE_BYTES / 4 + firstColumn * LossRow.Bytes;
}

// @inline
function smoothingLanes<T>(): usize {
  if (job.phase === Phase.Whole) return gradientBlock();
  return WORKSPACE_ADDRESS + SHARED_CACHE_BYTES / 2 + SUMS * bytesOf<T>(firstColumn);
}

/**
 * Replaces logits of +Infinity with the largest finite number. `logSumExp` must give +Infinity for
 * such a row, and ∞ - ∞ would make its sum NaN.
 */
function capInfinities<T>(positions: u32): void {
  const pitch = bytesOf<T>(width);
  const highest = v128.neg<T>(lowest<T>());
  const maxima = totals;
  for (let at: u32 = 0; at < pitch; at += VECTOR) {
    if (!v128.any_true(v128.gt<T>(v128.load(maxima + TOTAL_VECTORS * at, Total.Max), highest)))
      continue;
    for (
      let position: u32 = 0, line = threadCache() + at;
      position < positions;
      position++, line += pitch
    ) {
      storeUpTo(line, v128.pmin<T>(v128.load(line), highest), pitch - at);
    }
  }
}

function smoothingSumsOfPanel<T>(firstPosition: u32, positions: u32): void {
  const pitch = bytesOf<T>(width);
  const sums = smoothingLanes<T>();
  const unit = gapUnit<T>();
  if (job.tile.depth + firstPosition === 0)
    fill(sums, SUMS * ((pitch + VECTOR - 1) & ~(VECTOR - 1)), zero());
  for (let position: u32 = 0; position < positions; position += BAND) {
    const band = threadCache() + position * pitch;
    const end = band + min(BAND, positions - position) * pitch;
    for (let at: u32 = 0; at < pitch; at += VECTOR) {
      const top = v128.mul<T>(v128.load(totals + TOTAL_VECTORS * at, Total.Max), unit);
      smoothingSumsOfBand<T>(
        true,
        band + at,
        end,
        pitch,
        firstPosition + position,
        top,
        unit,
        sums + SUMS * at,
      );
    }
  }
}

/** Saves the logit and the class weight of each target that is among the cached positions. */
function saveTargets<T>(firstPosition: u32, positions: u32): void {
  for (let column: u32 = 0; column < columns; column++) {
    const position = offsetOfTarget(targetOf(firstColumn + column), firstPosition);
    if (position >= positions) continue;
    const logit = load<T>(threadCache() + bytesOf<T>(position * width + column));
    saveTarget<T>(lossRows() + column * LossRow.Bytes, firstPosition + position, logit);
  }
}

/** Whether vectorized.ts computes the losses, four columns at a time. */
// @inline
function usesVectorLosses<T>(): bool {
  return sizeof<T>() === 4 && !isSmoothed();
}

/** Does the work that needs the cached logits, before summing replaces them with exponentials. */
export function inspectLogits<T>(firstPosition: u32, positions: u32): void {
  if (job.problem.operation === Operation.LogSumExp) capInfinities<T>(positions);
  else if (usesVectorLosses<T>()) gatherTargets(lossRows(), firstPosition, positions);
  else {
    saveTargets<T>(firstPosition, positions);
    if (isSmoothed()) smoothingSumsOfPanel<T>(firstPosition, positions);
  }
}

/**
 * Writes each column's loss, and stores the factors of its gradient, `ProbabilityGain` and
 * `SmoothingGain`, in its `Total` record.
 */
function finalizeLosses<T>(): void {
  for (let column: u32 = 0; column < columns; column++) {
    const lossRow = lossRows() + column * LossRow.Bytes;
    if (isSmoothed()) {
      const sums = laneOf<T>(smoothingLanes<T>(), SUMS, column);
      store<f64>(lossRow, f64(load<T>(sums, SmoothingLanes.Count)), SmoothingSums.Count);
      store<f64>(lossRow, f64(load<T>(sums, SmoothingLanes.Weight)), SmoothingSums.Weight);
      store<f64>(lossRow, f64(load<T>(sums, SmoothingLanes.Gap)), SmoothingSums.Gap);
    }
    const total = laneOf<T>(totals, TOTAL_VECTORS, column);
    finalizeLossOfLane<T>(firstColumn + column, lossRow, total);
    store<T>(total, load<f64>(lossRow, LossRow.ProbabilityGain) as T, Total.Norm);
    store<T>(total, load<f64>(lossRow, LossRow.SmoothingGain) as T, SMOOTHING_GAIN);
  }
}

/** Writes the loss of every column. `finalizeTotals` must have run on the panel first. */
export function finalizePanelLosses<T>(): void {
  if (usesVectorLosses<T>()) finalizeVectorLosses(lossRows());
  else finalizeLosses<T>();
}

function mapSmoothedPanel<T>(firstPosition: u32, positions: u32): void {
  const pitch = bytesOf<T>(width);
  for (
    let position: u32 = 0, line = threadCache();
    position < positions;
    position++, line += pitch
  ) {
    const weight = weightsAt<T>(true, job.reduced.weights, firstPosition + position);
    for (let at: u32 = 0; at < pitch; at += VECTOR) {
      const total = totals + TOTAL_VECTORS * at;
      const logit = v128.load(line + at);
      const exponential = exp<T>(v128.sub<T>(logit, v128.load(total, Total.Max)));
      const gradient = smoothedGradient<T>(
        logit,
        exponential,
        weight,
        v128.load(total, Total.Norm),
        v128.load(total, SMOOTHING_GAIN),
      );
      storeUpTo(line + at, gradient, pitch - at);
    }
  }
}

function correctTargets<T>(firstPosition: u32, positions: u32): void {
  const pitch = bytesOf<T>(width);
  for (let column: u32 = 0; column < columns; column++) {
    const top = threadCache() + bytesOf<T>(column);
    const target = targetOf(firstColumn + column);
    const targetDepth = offsetOfTarget(target, firstPosition);
    if (targetDepth < positions) {
      subtractTarget<T>(top + targetDepth * pitch, lossRows() + column * LossRow.Bytes);
    }
    // An ignored row's gradient is set to 0 here, because multiplying it by a gain of 0 would leave
    // any NaN.
    if (target === IGNORED)
      for (let position: u32 = 0; position < positions; position++)
        store<T>(top + position * pitch, 0 as T);
  }
}

/**
 * Computes the gradient of the cached positions, and then stores it. Each target class's own term
 * is subtracted in the cache, as those elements would be scattered in the output.
 */
export function gradientOfPanel<T>(firstPosition: u32, positions: u32): void {
  const pitch = bytesOf<T>(width);
  if (isSmoothed()) mapSmoothedPanel<T>(firstPosition, positions);
  else mapPanel<T>(Formula.Softmax, positions, threadCache(), pitch);
  if (usesVectorLosses<T>()) subtractTargets(lossRows(), firstPosition, positions);
  else correctTargets<T>(firstPosition, positions);
  transferPanel<T>(firstPosition, positions, threadCache(), pitch);
}
