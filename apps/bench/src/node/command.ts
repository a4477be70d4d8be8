// Runs the benchmark command: it measures or loads a report, and then prints, saves and draws it.

import { writeFileSync } from 'node:fs';
import { type RunConfig, runBenchmark } from '../measure/run.js';
import { planRun } from '../plan/plan.js';
import { writeReport } from '../report/json.js';
import { failureOf } from '../report/ratios.js';
import type { Report } from '../report/schema.js';
import { closingText, groupText, openingText, reportText } from '../report/text.js';
import { UsageError } from '../usage-error.js';
import { chooseContenders, needsChromium } from './contenders.js';
import { checkWritable, loadReport } from './files.js';
import { type Drawings, parseFlags, type RunFlags, STANDARD_OUTPUT } from './flags.js';
import { describeMachine } from './machine.js';
import { createProgress, type Progress } from './progress.js';

const EXIT_CODES = { success: 0, failure: 1, usage: 2 } as const;

export type Streams = Pick<NodeJS.Process, 'stdout' | 'stderr'>;
type Choose = typeof chooseContenders;

async function draw(report: Report, { html, svg }: Drawings): Promise<void> {
  if (html === undefined && svg === undefined) return;
  // This module is imported only when a drawing is asked for, because the chart library loads
  // slowly.
  const { htmlReport, svgReport } = await import('./html-report.js');
  if (html !== undefined) writeFileSync(html, htmlReport(report));
  if (svg === undefined) return;
  const chart = svgReport(report);
  if (chart === undefined) throw new UsageError(`Cannot draw '${svg}': no result has a time.`);
  writeFileSync(svg, chart);
}

async function measure(flags: RunFlags, streams: Streams, choose: Choose): Promise<number> {
  const { request, json, relaxedSimd, instructionSet, strategies } = flags;
  const asked = planRun(request);
  const printsJson = json === STANDARD_OUTPUT;
  if (json !== undefined && !printsJson) checkWritable(json);

  let started: Report;
  let progress: Progress;
  const print = (text: string): void => {
    progress.clear();
    if (!printsJson) streams.stdout.write(text);
  };
  const config: RunConfig = {
    request,
    strategies,
    relaxedSimd,
    instructionSet,
    machine: describeMachine(),
  };
  const contenders = choose(flags.contenders ?? asked.contenders, asked.withoutPeers);
  // The Chromium module is imported only when it is needed, because Playwright loads slowly.
  const run = needsChromium(contenders)
    ? (await import('./chromium/measure.js')).measureInChromium
    : runBenchmark;
  const report = await run(config, contenders, {
    onStart(empty, plan): void {
      started = empty;
      progress = createProgress(plan, streams.stderr);
      print(openingText(started));
    },
    onProgress: (groupIndex, round) => progress.update(groupIndex, round),
    onGroup: (group) => print(groupText(started, group)),
  });
  print(closingText(report));
  if (printsJson) streams.stdout.write(writeReport(report));
  else if (json !== undefined) writeFileSync(json, writeReport(report));

  const failure = failureOf(report);
  if (failure !== undefined) streams.stderr.write(`${failure}\n`);
  await draw(report, flags);
  return failure === undefined ? EXIT_CODES.success : EXIT_CODES.failure;
}

/** Runs the command with the given arguments, and returns the process's exit code. */
export async function runCommand(
  args: readonly string[],
  streams: Streams,
  choose: Choose = chooseContenders,
): Promise<number> {
  try {
    const flags = parseFlags(args);
    if (flags.kind === 'help') {
      streams.stdout.write(flags.text);
      return EXIT_CODES.success;
    }
    for (const path of [flags.html, flags.svg]) if (path !== undefined) checkWritable(path);
    if (flags.kind === 'run') return await measure(flags, streams, choose);
    const report = loadReport(flags.file);
    await draw(report, flags);
    streams.stdout.write(reportText(report));
    return EXIT_CODES.success;
  } catch (error) {
    if (!(error instanceof UsageError)) throw error;
    streams.stderr.write(`${error.message}\n`);
    return EXIT_CODES.usage;
  }
}
