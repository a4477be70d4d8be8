// What a reduction needs before its first tile, wherever its data is.

import type { DataArray, Problem } from '@softmax/core/backend';
import {
  JOB_AT,
  SHARED_CACHE_BYTES,
  THREAD_CACHE_BYTES,
  writeFactors,
  writeSpare,
} from './generated/job.js';
import { wholeTile } from './job.js';
import { takesWholeRows } from './launch.js';
import { divisorOfMean, LossTotal } from './loss-total.js';
import type { Machine } from './machine.js';
import type { WasmPlan } from './planner/index.js';
import { lossUnits, smoothingBytes } from './planner/loss.js';
import { prepareSampling } from './sampling.js';

/** A view of `count` numbers in the compute type. It lasts until the memory grows. */
export function computedAt(
  { memory }: Machine,
  { type }: Problem,
  address: number,
  count: number,
): Float32Array | Float64Array {
  return new (type === 'float64' ? Float64Array : Float32Array)(memory.buffer, address, count);
}

function reserveSpare(machine: Machine, problem: Problem, plan: WasmPlan, pitch: number): void {
  const { loss } = problem;
  let spare = 0;
  if (pitch > THREAD_CACHE_BYTES) {
    const isShared = takesWholeRows(machine, problem, plan, wholeTile(problem));
    const threads = isShared ? (machine.pool?.threads ?? 1) : 1;
    spare = machine.borrow(threads * pitch);
  } else if (loss !== null) {
    const bytes = smoothingBytes(problem, loss);
    if (bytes > SHARED_CACHE_BYTES) spare = machine.borrow(bytes);
  }
  writeSpare(machine.job.view, JOB_AT.spare, {
    address: spare,
    pitch,
    firstScratch: machine.scratch,
  });
}

/** Returns what adds up the rows' losses, if the call wants that. `machine.endCall` must follow. */
export function prepareReduction(
  machine: Machine,
  problem: Problem,
  plan: WasmPlan,
  targets: DataArray | null,
  weights: DataArray | null,
  history: number,
): LossTotal | null {
  const { loss, length, scale } = problem;
  const isMean = loss?.reduction === 'mean' && targets !== null;
  const divisor = isMean ? divisorOfMean(machine, loss, length, targets, weights) : 1;
  // Borrowing comes second, as it can detach views of device tensors.
  const pitch = problem.selection ? prepareSampling(machine, problem, history) : 0;
  reserveSpare(machine, problem, plan, pitch);
  if (loss === null) return null;
  const units = lossUnits(problem, loss, divisor);
  writeFactors(machine.job.view, JOB_AT.factors, {
    gain: scale / divisor,
    lossUnit: units.loss,
    gapUnit: units.gap,
  });
  return loss.reduction === 'none' ? null : new LossTotal(machine, problem, divisor * units.loss);
}
