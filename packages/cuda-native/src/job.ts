import type { Operation, Problem } from '@softmax/core/backend';
import { JOB_FIELDS_BYTES, writeJobFields } from './generated/job.js';
import type { CudaPlan, Launch } from './planner/plan.js';
import { selectFieldsOf } from './planner/select.js';
import { isRagged } from './planner/shape.js';

const WITHOUT_LOGS: readonly Operation[] = ['softmax', 'softmaxBackward'];

const bytes = new Uint8Array(JOB_FIELDS_BYTES);
const view = new DataView(bytes.buffer);

/** The job of one launch, valid until the next call. What the problem lacks reads as 0. */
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
    isRagged: isRagged(problem),
    isLog: selection?.log ?? !WITHOUT_LOGS.includes(operation),
    select: selection && selectFieldsOf(problem),
    confidence: 1 - (loss?.labelSmoothing ?? 0),
  });
  return bytes;
}
