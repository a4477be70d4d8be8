// Writes the bytes of a job, the struct of parameters that a kernel is launched with. Its fields
// come from the problem (core's description of a call's operation, shape and options) and from the
// plan (the kernels and launch shapes that were chosen for it).

import type { Operation, Problem } from '@softmax/core/backend';
import { JOB_FIELDS_BYTES, writeJobFields } from './generated/job.js';
import type { CudaPlan, Launch } from './planner/plan.js';
import { selectFieldsOf } from './planner/select.js';
import { hasUnalignedRows } from './planner/shape.js';

const WITHOUT_LOGS: readonly Operation[] = ['softmax', 'softmaxBackward'];

const bytes = new Uint8Array(JOB_FIELDS_BYTES);
const view = new DataView(bytes.buffer);

/**
 * Returns the job of one launch. The bytes are reused, so they are valid only until the next call.
 * Fields that the problem lacks are 0.
 */
export function writeJob(
  problem: Problem,
  plan: CudaPlan,
  { stage = 'whole', blocks }: Launch,
): Uint8Array {
  const { operation, loss, selection } = problem;
  const { lanes, slices, cached = 0, weightParts = 0, lossParts = 0 } = plan;
  bytes.fill(0);
  writeJobFields(view, 0, {
    problem,
    stage,
    lanes,
    slices,
    teams: Math.ceil(blocks / slices),
    cached,
    weightParts,
    lossParts,
    hasUnalignedRows: hasUnalignedRows(problem),
    isLog: selection?.log ?? !WITHOUT_LOGS.includes(operation),
    select: selection && selectFieldsOf(problem),
    oneMinusSmoothing: 1 - (loss?.labelSmoothing ?? 0),
  });
  return bytes;
}
