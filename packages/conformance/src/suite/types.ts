// The public types of the suite: its options and its report. The suite runs each test case on
// several engines. A pinned engine is forced to use one of the backend's kernel strategies, and in
// the unpinned engine the backend's planner chooses a kernel freely for each call.

import type { Backend } from '@softmax/core';
import type { WorstElement } from '@softmax/core/spec';

/**
 * Creates the backend under test. It must pass `strategy` on to the backend's own factory, because
 * the suite uses that option to force each kernel strategy in turn.
 */
export type BackendFactory = (options?: {
  // biome-ignore lint/suspicious/noExplicitAny: each backend narrows it to its own names, and only those are passed
  readonly strategy?: any;
}) => Backend;

export interface Progress {
  /** The id of the case that is about to run. */
  readonly case: string;
  readonly done: number;
  readonly total: number;
  readonly failed: number;
}

/** Options that select which cases run, and on what data. */
export interface ConformanceOptions {
  /** The seed from which every case's data is generated. The default is 1. */
  readonly seed?: number;
  /**
   * Selects the case with exactly this id, or else the cases whose id contains every word of the
   * filter. With a list of filters, a case runs if it matches any of them.
   */
  readonly filter?: string | readonly string[];
  /**
   * Runs only the engine that is pinned to (forced to use) this kernel strategy. By default, all
   * pinned engines run, and so does the unpinned one.
   */
  readonly strategy?: string;
  /** Skips the cases that have a tensor with more elements than this. The report counts them. */
  readonly maxElements?: number;
  /**
   * Splits the cases into `count` roughly equal parts, and runs only the given one. Parts are
   * numbered from 1, and together they make up the whole suite.
   */
  readonly shard?: readonly [part: number, count: number];
  /** Runs only a sample of the small cases, which still covers every group, operation and type. */
  readonly quick?: boolean;
  /**
   * A second backend whose results must have the same bits as those of the backend under test, such
   * as the same backend with another thread count.
   */
  readonly sameBitsAs?: BackendFactory;
  readonly onProgress?: (progress: Progress) => void;
}

/** Describes how one engine failed one case. */
export interface ConformanceFailure {
  readonly case: string;
  /** The strategy that the engine was pinned to, or null if its planner chose freely. */
  readonly strategy: string | null;
  readonly message: string;
  /**
   * The element of the result whose error is largest relative to the bound that the spec allows. It
   * is present only if the failure is a value outside that bound.
   */
  readonly element?: WorstElement;
  /** The options that make `runConformance` run only this case again, on the same data. */
  readonly rerun: Pick<ConformanceOptions, 'seed' | 'strategy'> & { readonly filter?: string };
}

export interface Counts {
  passed: number;
  failed: number;
  /**
   * The number of cases that need a type, interface, feature or shape that the engine does not
   * support.
   */
  notApplicable: number;
}

export interface EngineReport extends Counts {
  /** The strategy that the engine was pinned to, or null if its planner chose freely. */
  readonly strategy: string | null;
  /** Maps each reason why cases were not applicable to the number of such cases. */
  readonly reasons: Record<string, number>;
  /** The names of the kernels whose results were checked on this engine. */
  readonly kernels: readonly string[];
}

/** The outcome of a run. `formatReport` turns it into text. */
export interface ConformanceReport {
  /** The version of the report's format, for programs that read it as JSON. */
  readonly version: 1;
  readonly ok: boolean;
  readonly backend: string;
  readonly device: string;
  readonly seed: number;
  /** The `shard` option of the run. It is present only if the run was limited to one shard. */
  readonly shard?: ConformanceOptions['shard'];
  /** This field is present only if the run used the `quick` option, and so left out most cases. */
  readonly quick?: true;
  /**
   * The counts over all engines. A case passes if some engine passed it and none failed it.
   * `skipped` counts the cases that were larger than `maxElements`.
   */
  readonly cases: Readonly<Counts & { skipped: number }>;
  readonly engines: readonly Readonly<EngineReport>[];
  /**
   * The case with the largest error relative to the bound that the spec allows. `share` is
   * the error divided by the bound, so a value above 1 fails. The field is null if no
   * result was compared with a bound.
   */
  readonly worst: {
    readonly share: number;
    readonly case: string;
    readonly strategy: string | null;
  } | null;
  readonly failures: readonly ConformanceFailure[];
  readonly seconds: number;
}
