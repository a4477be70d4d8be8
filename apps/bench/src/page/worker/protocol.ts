// The types of the messages between the page and its workers.

import type { ConformanceReport } from '@softmax/conformance';
import type { Contender } from '../../contenders/contender.js';
import type { RunConfig } from '../../measure/run.js';
import type { GroupRecord, Report } from '../../report/schema.js';

/**
 * A contender (a backend or library to be timed) that the page can offer. Only our backends are
 * opened to fill in these fields, so listing the candidates downloads no other library.
 */
export interface Candidate extends Pick<Contender, 'id' | 'role' | 'isOnRequest' | 'packages'> {
  /** Contenders of the same family are timed together, in one worker. */
  readonly family: string;
  readonly unavailable?: string;
  readonly device?: string;
  readonly software?: true;
  readonly strategies: readonly string[];
}

export interface SuiteRequest {
  readonly backend: string;
  readonly threads: number;
  readonly groups: readonly string[];
  readonly filter: string;
  readonly maxElements?: number;
}

export type MeasureEvent =
  | { readonly started: Report }
  | { readonly groupIndex: number; readonly round: number }
  | { readonly group: GroupRecord };

export type SuiteEvent =
  | { readonly group: string; readonly done: number; readonly total: number }
  | { readonly group: string; readonly report: ConformanceReport };

export interface WorkerActions {
  readonly survey: { input: null; event: readonly Candidate[] };
  readonly measure: { input: { config: RunConfig; ids: readonly string[] }; event: MeasureEvent };
  readonly conform: { input: SuiteRequest; event: SuiteEvent };
}

export type ActionName = keyof WorkerActions;
export type Listener<Name extends ActionName> = (event: WorkerActions[Name]['event']) => void;
export type WorkerAction<Name extends ActionName> = (
  input: WorkerActions[Name]['input'],
  emit: Listener<Name>,
) => Promise<void>;

export type Reply<Name extends ActionName> =
  | { readonly event: WorkerActions[Name]['event'] }
  | { readonly error: string }
  | { readonly finished: true };
