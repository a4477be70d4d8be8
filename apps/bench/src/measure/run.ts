// Runs a whole benchmark, from opening the contenders (the backends and libraries to be timed) to
// the report. The Node command and the web page both use it.

import type { Contender, OpenContender, OpenOptions } from '../contenders/contender.js';
import { closeContenders, openContenders } from '../contenders/open.js';
import { type Plan, planRun, type Request } from '../plan/plan.js';
import { summarise, withRatios } from '../report/ratios.js';
import {
  type ContenderRecord,
  FORMAT,
  type GroupRecord,
  type Machine,
  type Report,
  VERSION,
} from '../report/schema.js';
import { measureGroup } from './group.js';
import { type Environment, REAL_TIME } from './timing.js';

/** Describes what to measure. It is plain data, so that it can be sent to a page or a worker. */
export interface RunConfig extends Pick<OpenOptions, 'relaxedSimd' | 'instructionSet'> {
  readonly request: Request;
  readonly strategies?: readonly string[];
  readonly machine: Machine;
}

export interface Observer {
  /** Called once the contenders are open. `report` lists them, but has no results yet. */
  onStart?(report: Report, plan: Plan): void;
  /**
   * Called as a group (a set of calls that are timed together) progresses. `round` is 0 during the
   * checks and the warm-up, and then counts the rounds of timing from 1.
   */
  onProgress?(groupIndex: number, round: number): void;
  onGroup?(group: GroupRecord): void;
}

function describe(contender: OpenContender): ContenderRecord {
  const { id, role, hardware, device, simulated, software, version, notes = [] } = contender;
  return { id, role, hardware, device, simulated, software, version, notes };
}

export async function runBenchmark(
  { request, strategies, machine, ...pins }: RunConfig,
  contenders: readonly Contender[],
  observer: Observer = {},
  environment: Environment = REAL_TIME,
): Promise<Report> {
  const [{ workloads }] = planRun(request).groups;
  const threads = Math.max(...workloads.map((workload) => workload.threads));
  const contenderSet = await openContenders(contenders, { ...pins, threads }, strategies);
  const { opened, skipped } = contenderSet;
  try {
    // The run is planned again, because the CUDA simulator needs smaller tensors, and whether a
    // contender runs on it is known only after the contender has opened.
    const plan = planRun({ ...request, simulated: opened.some(({ simulated }) => simulated) });
    const { preset, layout, rounds, budgetBytes: memoryBudgetBytes } = plan;
    const report: Report = {
      format: FORMAT,
      version: VERSION,
      startedAt: new Date().toISOString(),
      machine,
      settings: { preset, layout, rounds, memoryBudgetBytes },
      contenders: opened.map(describe),
      skipped,
      groups: [],
      summary: [],
    };
    observer.onStart?.(report, plan);
    if (opened.length === 0) return report;
    const groups: GroupRecord[] = [];
    for (const [index, group] of plan.groups.entries()) {
      const onRound = (round: number): void => observer.onProgress?.(index, round);
      const measured = await measureGroup(group, opened, plan, environment, onRound);
      groups.push(withRatios(measured, report.contenders));
      observer.onGroup?.(groups[index]);
    }
    return { ...report, groups, summary: summarise(groups) };
  } finally {
    closeContenders(contenderSet);
  }
}
