import type { Entrant } from '../contenders/contender.js';
import type { Field } from '../contenders/field.js';
import type { Plan } from '../plan/plan.js';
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
import type { Environment } from './timing.js';

export interface Observer {
  /** `round` is 0 while results are checked and contenders warm up. */
  onProgress?(groupIndex: number, round: number): void;
  onGroup?(group: GroupRecord): void;
}

/** A report with its machine and contenders, and no results yet. */
export function startReport(plan: Plan, field: Field, machine: Machine): Report {
  const describe = (entrant: Entrant): ContenderRecord => {
    const { id, role, hardware, device, simulated, software, version, notes = [] } = entrant;
    return { id, role, hardware, device, simulated, software, version, notes };
  };
  return {
    format: FORMAT,
    version: VERSION,
    startedAt: new Date().toISOString(),
    machine,
    settings: {
      preset: plan.preset,
      layout: plan.layout,
      rounds: plan.rounds,
      memoryBudgetBytes: plan.budgetBytes,
    },
    contenders: field.entrants.map(describe),
    skipped: field.skipped,
    groups: [],
    summary: [],
  };
}

/** Measures a plan and returns `report` with the results in it. */
export async function runBenchmark(
  report: Report,
  plan: Plan,
  entrants: readonly Entrant[],
  environment: Environment,
  observer: Observer = {},
): Promise<Report> {
  if (entrants.length === 0) return report;
  const groups: GroupRecord[] = [];
  for (const [index, group] of plan.groups.entries()) {
    const onRound = (round: number): void => observer.onProgress?.(index, round);
    onRound(0);
    const measured = await measureGroup(group, entrants, plan, environment, onRound);
    const compared = withRatios(measured, report.contenders);
    groups.push(compared);
    observer.onGroup?.(compared);
  }
  return { ...report, groups, summary: summarise(groups) };
}
