// Converts the page's settings into the benchmark request and the contenders for each worker. A
// contender is a backend or library that the benchmark times.

import { parseShape } from '../plan/limits.js';
import { planRun, type Request } from '../plan/plan.js';
import { PRESETS, type Preset, WITH_OUT } from '../plan/presets.js';
import { FUSIONS, type Mode } from '../plan/workload.js';
import { UsageError } from '../usage-error.js';
import type { Settings } from './settings.js';
import type { Candidate } from './worker/protocol.js';

const SWEEP_ELEMENTS = 2 ** 20;
const SWEEP_ROUNDS = 11;
/**
 * The default shapes. All have the same number of elements, so that the chart shows the effect of
 * the row width and not that of the cache size.
 */
const SWEEP = Array.from({ length: 17 }, (_, step) => 4 * 2 ** step).map((width) => [
  SWEEP_ELEMENTS / width,
  width,
]);
export const SWEEP_DESCRIPTION = 'a million elements in rows of 4 to 262,144';

/**
 * One run of the page. Each family of contenders, such as CPU or WebGPU, measures
 * `request` in turn, in its own worker.
 */
export interface PageRun {
  readonly request: Request;
  readonly strategies?: readonly string[];
  readonly families: readonly (readonly Candidate[])[];
}

export function presetOf({ preset, shape }: Settings): Preset | undefined {
  return shape === undefined && preset ? PRESETS[preset] : undefined;
}

export function modeOf(settings: Settings): Mode | 'both' {
  return settings.mode ?? presetOf(settings)?.modes?.[0] ?? 'allocating';
}

export function threadsOf(settings: Settings): number {
  if (!crossOriginIsolated) return 1;
  return settings.threads ?? (presetOf(settings)?.varies === 'threads' ? 2 : 1);
}

export function chosenContenders(settings: Settings, all: readonly Candidate[]): Candidate[] {
  const preset = presetOf(settings);
  const named = all.flatMap(({ id, isOnRequest }) =>
    isOnRequest && preset?.contenders?.includes(id) ? id : [],
  );
  const contenders = settings.contenders ?? (named.length > 0 ? named : undefined);
  const isChosen = ({ id, role, isOnRequest }: Candidate): boolean =>
    contenders
      ? contenders.includes(id)
      : (!preset?.withoutPeers || role === 'backend') && !isOnRequest;
  return all.filter((one) => isChosen(one) && one.role !== 'ceiling' && !one.unavailable);
}

/**
 * Tells whether a candidate is a backend itself, on which the conformance suite can run. The
 * transformers.js samplers also have the role `backend`, but only they have a `packages` field.
 */
export function isBackend({ role, packages }: Candidate): boolean {
  return role === 'backend' && packages === undefined;
}

export function chosenBackend({ backend }: Settings, all: readonly Candidate[]): Candidate {
  const backends = all.filter(isBackend);
  const chosen =
    backends.find(({ id }) => id === backend) ?? backends.find((one) => !one.unavailable);
  return chosen ?? backends[0];
}

function parseShapes(text: string): number[][] {
  const items = text.replace(/\s*([x×])\s*/gi, '$1').split(/,?\s+|;/);
  const shapes = items.filter(Boolean).map((item) => {
    const dims = parseShape(item);
    if (dims) return dims;
    throw new UsageError(
      `'${item}' is not a shape. Join sizes above 0 with x, as in 1024x512, and put spaces between shapes.`,
    );
  });
  if (shapes.length === 0) throw new UsageError('Type a shape, such as 1024x512.');
  return shapes;
}

function requestOf(settings: Settings): Request {
  const { shape, operation, type, fusion } = settings;
  const preset = presetOf(settings);
  if (preset?.varies === 'threads' && !crossOriginIsolated) {
    throw new UsageError('This preset compares thread counts, which needs cross-origin isolation.');
  }
  const custom = shape === undefined ? undefined : parseShapes(shape);
  const mode = modeOf(settings);
  return {
    preset: preset && settings.preset,
    shapes: custom ?? (preset ? undefined : SWEEP),
    axis: custom && settings.axis,
    operations: operation && [operation],
    types: type && [type],
    // Results share a chart only if their `fusion` lists are in the same order. The command-line
    // benchmark saves them in the order of `FUSIONS`, so the page uses that order too.
    fusion: fusion?.length ? FUSIONS.filter((name) => fusion.includes(name)) : undefined,
    threads: threadsOf(settings),
    modes: mode === 'both' ? WITH_OUT : [mode],
    rounds: settings.rounds ?? (preset || custom ? undefined : SWEEP_ROUNDS),
  };
}

/** Builds the run for the settings, and throws a `UsageError` if they are invalid. */
export function pageRunOf(settings: Settings, all: readonly Candidate[]): PageRun {
  const request = requestOf(settings);
  planRun(request);
  const pins = settings.view === 'strategies';
  const chosen = pins ? [chosenBackend(settings, all)] : chosenContenders(settings, all);
  if (chosen.length === 0) throw new UsageError('Tick at least one backend or peer.');
  const families = [...new Set(chosen.map(({ family }) => family))].map((family) =>
    all.filter((one) => one.family === family && (chosen.includes(one) || one.role === 'ceiling')),
  );
  return { request, strategies: pins ? ['all'] : undefined, families };
}
