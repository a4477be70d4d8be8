// Runs the selected test cases on each engine of a backend, and collects the
// outcomes into a report. One engine chooses its kernels freely, and each other is
// forced to use one kernel strategy.

import { seedFor } from '../call/random.js';
import { NotApplicable, type Target, type Trial, violationFrom } from './case.js';
import { checkOptions, strategiesOf } from './options.js';
import { quickCases, shardOf } from './parts.js';
import { type ListedCase, selectCases } from './select.js';
import { closeTargets, openTargets } from './targets.js';
import type {
  BackendFactory,
  ConformanceFailure,
  ConformanceOptions,
  ConformanceReport,
  Counts,
} from './types.js';

const DEFAULT_SEED = 1;
/**
 * The suite yields to the event loop this often. A CPU backend's promises resolve as microtasks, so
 * without these pauses a run would freeze the page or the test runner.
 */
const MILLISECONDS_BETWEEN_PAUSES = 250;

interface EngineResult {
  readonly target: Target;
  readonly counts: Counts;
  readonly reasons: Record<string, number>;
}

function noCounts(): Counts {
  return { passed: 0, failed: 0, notApplicable: 0 };
}

/** The state of one run: its open engines, its selected cases, and the outcomes so far. */
export class Suite {
  readonly cases: readonly ListedCase[];
  readonly #options: ConformanceOptions;
  readonly #seed: number;
  readonly #filters: readonly string[];
  readonly #targets: readonly Target[];
  readonly #results: readonly EngineResult[];
  readonly #counts = { ...noCounts(), skipped: 0 };
  readonly #failures: ConformanceFailure[] = [];
  readonly #names: Pick<ConformanceReport, 'backend' | 'device'>;
  readonly #startedAt = performance.now();
  #pausedAt = performance.now();
  #done = 0;
  #worst: ConformanceReport['worst'] = null;

  private constructor(targets: readonly Target[], options: ConformanceOptions) {
    const { name, device } = targets[0].engine.info;
    this.#names = { backend: name, device };
    this.#options = options;
    this.#seed = options.seed ?? DEFAULT_SEED;
    this.#filters = [options.filter ?? []].flat();
    this.#targets = targets;
    this.#results = targets
      .filter(({ strategy }) => options.strategy === undefined || strategy === options.strategy)
      .map((target) => ({ target, counts: noCounts(), reasons: {} }));
    const selected = selectCases(targets, this.#filters);
    this.cases = shardOf(options.quick ? quickCases(selected) : selected, options.shard);
  }

  static async open(factory: BackendFactory, options: ConformanceOptions): Promise<Suite> {
    const strategies = strategiesOf(factory);
    checkOptions(options, strategies);
    // An engine is opened for every strategy even if only one will run. Some cases are derived
    // from the sizes at which any of the engines switches kernels, and a rerun with one
    // strategy must find the same case ids.
    const targets = await openTargets(factory, options.sameBitsAs ?? factory, strategies);
    try {
      return new Suite(targets, options);
    } catch (error) {
      closeTargets(targets);
      throw error;
    }
  }

  /**
   * Runs the cases of `group`, or all cases, and returns the new failures and how many cases ran.
   */
  async run(group?: string): Promise<{ failures: ConformanceFailure[]; ran: number }> {
    const { maxElements = Number.POSITIVE_INFINITY, onProgress } = this.#options;
    const firstFailure = this.#failures.length;
    let ran = 0;
    for (const item of this.cases) {
      if (group !== undefined && item.group !== group) continue;
      const { failed } = this.#counts;
      onProgress?.({ case: item.id, done: this.#done++, total: this.cases.length, failed });
      await this.#pauseIfDue();
      const outcome = item.elements > maxElements ? 'skipped' : await this.#runCase(item);
      this.#counts[outcome]++;
      if (outcome === 'passed' || outcome === 'failed') ran++;
    }
    return { failures: this.#failures.slice(firstFailure), ran };
  }

  /**
   * Adds a failure for each engine that ran no case, since the run then proved nothing about it.
   * With a filter, some strategies may rightly have nothing to run, so one engine that ran is
   * enough.
   */
  checkCoverage(): ConformanceFailure[] {
    const idle = this.#results.filter(({ counts }) => counts.passed + counts.failed === 0);
    if (this.#filters.length > 0 && idle.length < this.#results.length) return [];
    const failures = idle.map(({ target: { strategy } }) => ({
      case: 'coverage',
      strategy,
      message: 'the engine took no case at all, so this run proves nothing about it',
      rerun: this.#rerun(strategy),
    }));
    this.#failures.push(...failures);
    return failures;
  }

  report(): ConformanceReport {
    return {
      version: 1,
      ok: this.#failures.length === 0,
      ...this.#names,
      seed: this.#seed,
      ...(this.#options.shard && { shard: this.#options.shard }),
      ...(this.#options.quick && { quick: true }),
      cases: { ...this.#counts },
      engines: this.#results.map(({ target, counts, reasons }) => ({
        strategy: target.strategy,
        ...counts,
        reasons,
        kernels: [...target.kernels].sort(),
      })),
      worst: this.#worst,
      failures: this.#failures,
      seconds: (performance.now() - this.#startedAt) / 1000,
    };
  }

  close(): void {
    closeTargets(this.#targets);
  }

  async #runCase({ id, start }: ListedCase): Promise<keyof Counts> {
    const trial = start(seedFor(this.#seed, id));
    const outcomes = new Set<keyof Counts>();
    for (const result of this.#results) {
      const outcome = await this.#runTrial(id, trial, result);
      result.counts[outcome]++;
      outcomes.add(outcome);
    }
    if (outcomes.has('failed')) return 'failed';
    return outcomes.has('passed') ? 'passed' : 'notApplicable';
  }

  async #runTrial(
    id: string,
    trial: Trial,
    { target, reasons }: EngineResult,
  ): Promise<keyof Counts> {
    const { strategy } = target;
    try {
      this.#recordErrorRatio(await trial(target), id, strategy);
      return 'passed';
    } catch (error) {
      if (error instanceof NotApplicable) {
        reasons[error.message] = (reasons[error.message] ?? 0) + 1;
        return 'notApplicable';
      }
      const { message, element } = violationFrom(error);
      this.#recordErrorRatio(element?.share, id, strategy);
      const rerun = { ...this.#rerun(strategy), filter: id };
      this.#failures.push({ case: id, strategy, message, ...(element && { element }), rerun });
      return 'failed';
    }
  }

  #rerun(strategy: string | null): ConformanceFailure['rerun'] {
    return strategy === null ? { seed: this.#seed } : { seed: this.#seed, strategy };
  }

  #recordErrorRatio(share: number | undefined, id: string, strategy: string | null): void {
    if (share === undefined || (this.#worst !== null && share <= this.#worst.share)) return;
    this.#worst = { share, case: id, strategy };
  }

  async #pauseIfDue(): Promise<void> {
    if (performance.now() - this.#pausedAt < MILLISECONDS_BETWEEN_PAUSES) return;
    await new Promise((resolve) => setTimeout(resolve));
    this.#pausedAt = performance.now();
  }
}
