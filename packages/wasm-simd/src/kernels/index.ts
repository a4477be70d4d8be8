// The module's exports. This folder is AssemblyScript; see scripts/generate.ts.

import { DataType, Phase, Strategy } from '../generated/kernels/job';
import { blockCount } from './blocks';
import { job, useScratch } from './job';
import { useTensors } from './load-store';
import { runCached } from './softmax/cached';
import { runNarrow } from './softmax/narrow';
import { runSplit } from './softmax/split';
import { runStrided } from './softmax/strided';
import { runTransposed, transposes } from './softmax/transposed';

export { indexEdits } from './edits';
export { addLosses, countTargets } from './loss/total';

function runAs<T>(first: u32, end: u32): void {
  const strategy = job.plan.strategy;
  if (transposes()) runTransposed<T>(first, end);
  else if (strategy === Strategy.Narrow) runNarrow<T>(first, end);
  else if (strategy === Strategy.Strided) runStrided<T>(first, end);
  else if (job.phase === Phase.Whole) runCached<T>(first, end);
  else {
    const blocks = blockCount(job.tile.length);
    const row = first / blocks;
    runSplit<T>(row, first - row * blocks, end - row * blocks);
  }
}

/** Runs units `first` to `end` of the job: rows, slabs, panels, or the blocks of one split row. */
export function run(scratch: usize, first: u32, end: u32): void {
  useScratch(scratch);
  useTensors();
  if (job.problem.type === DataType.Float64) runAs<f64>(first, end);
  else runAs<f32>(first, end);
}
