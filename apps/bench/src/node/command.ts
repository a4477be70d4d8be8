import { writeFileSync } from 'node:fs';
import type { Contender } from '../contenders/contender.js';
import { closeField, openField } from '../contenders/field.js';
import { runBenchmark, startReport } from '../measure/run.js';
import { planRun } from '../plan/plan.js';
import { writeReport } from '../report/json.js';
import { failureOf } from '../report/ratios.js';
import { closingText, groupText, openingText, reportText } from '../report/text.js';
import { UsageError } from '../usage-error.js';
import { chooseContenders } from './contenders.js';
import { checkWritable, loadReport } from './files.js';
import { parseFlags, type RunFlags, STANDARD_OUTPUT } from './flags.js';
import { describeMachine, nodeEnvironment } from './machine.js';
import { createProgress } from './progress.js';

const EXIT_CODES = { success: 0, failure: 1, usage: 2 } as const;

export type Streams = Pick<NodeJS.Process, 'stdout' | 'stderr'>;
type Choose = (ids: readonly string[] | undefined, withoutPeers: boolean) => readonly Contender[];

async function measure(flags: RunFlags, streams: Streams, choose: Choose): Promise<number> {
  const { json, relaxedSimd, strategies } = flags;
  const asked = planRun(flags.request);
  const printsJson = json === STANDARD_OUTPUT;
  if (json !== undefined && !printsJson) checkWritable(json);

  const threads = Math.max(...asked.groups[0].workloads.map((workload) => workload.threads));
  const contenders = choose(flags.contenders ?? asked.contenders, asked.withoutPeers);
  const field = await openField(contenders, { threads, relaxedSimd }, strategies);
  try {
    // Only an open device says whether it is a simulator.
    const plan = planRun({
      ...flags.request,
      simulated: field.entrants.some(({ simulated }) => simulated),
    });
    const progress = createProgress(plan, streams.stderr);
    const print = (text: string): void => {
      progress.clear();
      if (!printsJson) streams.stdout.write(text);
    };
    const started = startReport(plan, field, describeMachine());
    print(openingText(started));
    const report = await runBenchmark(started, plan, field.entrants, nodeEnvironment, {
      onProgress: progress.update,
      onGroup: (group) => print(groupText(started, group)),
    });
    print(closingText(report));
    if (printsJson) streams.stdout.write(writeReport(report));
    else if (json !== undefined) writeFileSync(json, writeReport(report));

    const failure = failureOf(report);
    if (failure === undefined) return EXIT_CODES.success;
    streams.stderr.write(`${failure}\n`);
    return EXIT_CODES.failure;
  } finally {
    closeField(field);
  }
}

/** Runs the command line and gives its exit code. */
export async function runCommand(
  args: readonly string[],
  streams: Streams,
  choose: Choose = chooseContenders,
): Promise<number> {
  try {
    const flags = parseFlags(args);
    if (flags.kind === 'run') return await measure(flags, streams, choose);
    streams.stdout.write(flags.kind === 'help' ? flags.text : reportText(loadReport(flags.file)));
    return EXIT_CODES.success;
  } catch (error) {
    if (!(error instanceof UsageError)) throw error;
    streams.stderr.write(`${error.message}\n`);
    return EXIT_CODES.usage;
  }
}
