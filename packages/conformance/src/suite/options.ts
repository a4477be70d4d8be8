// Validates the factory and the options that a user passes to the suite.

import { checkWholeNumber, SoftmaxError } from '@softmax/core/backend';
import type { BackendFactory, ConformanceOptions } from './types.js';

const OPTION_NAMES = [
  'seed',
  'filter',
  'strategy',
  'maxElements',
  'shard',
  'quick',
  'sameBitsAs',
  'onProgress',
];

export function invalid(message: string): SoftmaxError {
  return new SoftmaxError('INVALID_ARGUMENT', message);
}

/**
 * Checks that `factory` is a function that returns a backend, and returns the names of
 * that backend's kernel strategies.
 */
export function strategiesOf(factory: BackendFactory): readonly string[] {
  if (typeof factory !== 'function') {
    throw invalid('The factory is not a function; pass the factory itself, without calling it.');
  }
  const backend = factory();
  if (typeof backend?.open !== 'function' || !Array.isArray(backend.strategies)) {
    throw invalid('The factory did not return a backend, which has name, strategies and open.');
  }
  return backend.strategies;
}

export function checkOptions(options: ConformanceOptions, strategies: readonly string[]): void {
  const unknown = Object.keys(options).find((name) => !OPTION_NAMES.includes(name));
  if (unknown !== undefined) {
    throw invalid(
      `There is no option '${unknown}'; the known ones are ${OPTION_NAMES.join(', ')}.`,
    );
  }
  const { seed, maxElements, strategy, shard, quick = false, filter = [] } = options;
  checkWholeNumber(seed, 'seed', 0, 2 ** 32 - 1);
  checkWholeNumber(maxElements, 'maxElements', 1, Number.MAX_SAFE_INTEGER);
  if (shard !== undefined) {
    checkWholeNumber(shard?.[1] ?? null, 'The count of shard', 1, 2 ** 16);
    checkWholeNumber(shard[0] ?? null, 'The part of shard', 1, shard[1]);
  }
  if (typeof quick !== 'boolean') throw invalid(`quick is ${quick}; pass true or false.`);
  if (strategy !== undefined && !strategies.includes(strategy)) {
    throw invalid(`strategy is '${strategy}'; the backend has ${strategies.join(', ')}.`);
  }
  if (![filter].flat().every((item) => typeof item === 'string')) {
    throw invalid(`filter is ${filter}; pass a string or a list of strings.`);
  }
}
