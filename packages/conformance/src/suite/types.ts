import type { Backend } from '@softmax/core';
import type { WorstElement } from '@softmax/core/spec';

/** Makes the backend under test. It must hand `strategy` on to the backend's own factory. */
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

/** Which cases run, and on what data. */
export interface ConformanceOptions {
  /** Decides the data of every case. Default 1. */
  readonly seed?: number;
  /** Selects the case with this id, or else those whose id contains every word. A list is a union. */
  readonly filter?: string | readonly string[];
  /** Runs only this pinned strategy. By default the unpinned engine and every pin run. */
  readonly strategy?: string;
  /** Skips the cases whose tensors have more elements, and counts them in the report. */
  readonly maxElements?: number;
  /** Runs one of `count` equal parts of the cases, from 1. The parts together are the whole suite. */
  readonly shard?: readonly [part: number, count: number];
  /** Runs only some of the small cases, which still reach every group, operation and type. */
  readonly quick?: boolean;
  /** A backend that must give the same bits, such as the same one with another thread count. */
  readonly sameBitsAs?: BackendFactory;
  readonly onProgress?: (progress: Progress) => void;
}

/** What an engine got wrong in one case. */
export interface ConformanceFailure {
  readonly case: string;
  /** The pinned strategy, or null for the unpinned engine. */
  readonly strategy: string | null;
  readonly message: string;
  /** Present where a result was outside its bound. */
  readonly element?: WorstElement;
  /** The options that run this case again, alone and on the same data. */
  readonly rerun: Pick<ConformanceOptions, 'seed' | 'strategy'> & { readonly filter?: string };
}

export interface Counts {
  passed: number;
  failed: number;
  /** Cases of a type, view or shape that the engine says it does not take. */
  notApplicable: number;
}

export interface EngineReport extends Counts {
  /** The pinned strategy, or null for the unpinned engine. */
  readonly strategy: string | null;
  /** How many cases were not applicable, for each reason. */
  readonly reasons: Record<string, number>;
  /** The kernels whose results were judged. */
  readonly kernels: readonly string[];
}

/** The outcome of a run. `formatReport` turns it into text. */
export interface ConformanceReport {
  /** The version of this layout. */
  readonly version: 1;
  readonly ok: boolean;
  readonly backend: string;
  readonly device: string;
  readonly seed: number;
  /** Present if only one part of the cases ran. */
  readonly shard?: ConformanceOptions['shard'];
  /** Present if only the quick form's cases ran. */
  readonly quick?: true;
  /** A case passes when some engine passed it and none failed it. `skipped` is by `maxElements`. */
  readonly cases: Readonly<Counts & { skipped: number }>;
  readonly engines: readonly Readonly<EngineReport>[];
  /** The largest error as a share of its bound, which is 1 at the limit. Null if none was judged. */
  readonly worst: {
    readonly share: number;
    readonly case: string;
    readonly strategy: string | null;
  } | null;
  readonly failures: readonly ConformanceFailure[];
  readonly seconds: number;
}
