// Checks the options of a backend's factory, such as `wasmSimd()`, so that all backends refuse
// mistakes in the same words.

import { boolean } from '../call/option-checks.js';
import { checkOptionNames } from '../call/option-names.js';
import { invalid, SoftmaxError, show } from '../errors.js';
import type { Problem } from './problem.js';
import type { BackendOptions } from './runtime.js';

/**
 * Throws if a factory was given an unknown option or strategy. `known` lists the factory's options
 * other than `strategy`.
 */
export function checkBackendOptions(
  factory: string,
  options: BackendOptions,
  known: readonly string[],
  strategies: readonly string[],
): void {
  checkOptionNames(options, `The options of ${factory}`, new Set([...known, 'strategy']));
  const { strategy } = options;
  if (strategy !== undefined && !strategies.includes(strategy)) {
    throw invalid(`strategy is ${show(strategy)}; ${factory} has ${strategies.join(', ')}.`);
  }
}

/** Refuses an option that is given but is not a whole number from `min` to `max`. */
export function checkWholeNumber(value: unknown, name: string, min: number, max: number): void {
  if (value === undefined) return;
  if (typeof value !== 'number' || !Number.isInteger(value) || value < min || value > max) {
    throw invalid(`${name} is ${show(value)}; pass a whole number from ${min} to ${max}.`);
  }
}

/** Refuses an option that is given but is not a boolean. */
export function checkBoolean(value: unknown, name: string): void {
  if (value !== undefined) boolean(value, name);
}

/**
 * The error for a call, described by `problem`, that cannot run on the family of kernels that the
 * user forced with the option `strategy`. `takes` describes the calls that those kernels can run.
 */
export function pinnedStrategyError(
  strategy: string,
  takes: string,
  problem: Problem,
): SoftmaxError {
  const { outer, length, inner } = problem;
  return new SoftmaxError(
    'UNSUPPORTED',
    `The pinned strategy '${strategy}' takes ${takes}, not ${outer} × ${length} × ${inner} (outer × axis × inner); leave strategy out.`,
  );
}
