// A whole run, from opening the contenders to the report, the same in Node and in a page.

import type { Contender } from '../contenders/contender.js';
import { closeField, openField } from '../contenders/field.js';
import { type Plan, planRun, type Request } from '../plan/plan.js';
import type { Machine, Report } from '../report/schema.js';
import { type Observer, runBenchmark, startReport } from './run.js';
import type { Environment } from './timing.js';

/** What to measure, as plain data that can be sent to a page or a worker. */
export interface Order {
  readonly request: Request;
  readonly strategies?: readonly string[];
  readonly relaxedSimd?: false;
  readonly machine: Machine;
}

export interface OrderObserver extends Observer {
  /** The contenders are open, and `report` has no results yet. */
  onStart?(report: Report, plan: Plan): void;
}

export async function measureOrder(
  { request, strategies, relaxedSimd, machine }: Order,
  contenders: readonly Contender[],
  environment: Environment,
  observer: OrderObserver = {},
): Promise<Report> {
  const [{ workloads }] = planRun(request).groups;
  const threads = Math.max(...workloads.map((workload) => workload.threads));
  const field = await openField(contenders, { threads, relaxedSimd }, strategies);
  try {
    // Only an open device says whether it is a simulator.
    const simulated = field.entrants.some((entrant) => entrant.simulated);
    const plan = planRun({ ...request, simulated });
    const started = startReport(plan, field, machine);
    observer.onStart?.(started, plan);
    return await runBenchmark(started, plan, field.entrants, environment, observer);
  } finally {
    closeField(field);
  }
}
