// The checks that the table of options names. Each gives the value to use, or undefined for the default.

import { invalid, show } from '../errors.js';
import { type RandomKey, randomKey } from '../interface/random.js';
import { fromBigInt } from '../tensor/shape.js';
import { checkOptionNames } from './option-names.js';

type Check<Value> = (given: unknown, name: string) => Value;

const CAUSAL_KEYS: ReadonlySet<string> = /* @__PURE__ */ new Set(['offset']);
const DROPOUT_KEYS: ReadonlySet<string> = /* @__PURE__ */ new Set(['rate', 'seed', 'undropped']);

function refuse(given: unknown, name: string, wanted: string): never {
  throw invalid(`${name} is ${show(given)}; pass ${wanted}.`);
}

function isCount(value: unknown): value is number {
  return typeof value === 'number' && value >= 0 && Math.floor(value) === value;
}

/** For what can be checked only against the input. */
export function later(given: unknown): unknown {
  return given;
}

/** In a configuration file, `null` is the default. */
export function orDefault<Value>(check: Check<Value>): Check<Value | undefined> {
  return (given, name) => (given === null ? undefined : check(given, name));
}

export function oneOf<const Choice extends string>(...choices: Choice[]): Check<Choice> {
  const wanted = `'${choices.slice(0, -1).join("', '")}' or '${choices.at(-1)}'`;
  return (given, name) =>
    choices.includes(given as Choice) ? (given as Choice) : refuse(given, name, wanted);
}

export function boolean(given: unknown, name: string): boolean {
  return typeof given === 'boolean' ? given : refuse(given, name, 'true or false, or leave it out');
}

export function finite(given: unknown, name: string): number {
  return Number.isFinite(given) ? (given as number) : refuse(given, name, 'a finite number');
}

/** Every backend can hold it. */
export function factor(given: unknown, name: string): number {
  const size = typeof given === 'number' ? Math.abs(given) : 0;
  return size >= 2 ** -126 && size <= 2 ** 127
    ? (given as number)
    : refuse(given, name, 'a number of either sign whose size is from 2^-126 to 2^127');
}

export function softcap(given: unknown, name: string, operation: string): number {
  if (operation.endsWith('Backward')) {
    throw invalid(
      `${operation} cannot take ${name}, whose slope y does not tell; leave it out, and multiply the result by 1 - tanh(x · scale / softcap)².`,
    );
  }
  const fits = typeof given === 'number' && given >= 2 ** -126 && given <= 2 ** 127;
  return fits
    ? given
    : refuse(given, name, 'a number from 2^-126 to 2^127, or leave it out for no cap');
}

/** Within this, no count of a token makes its penalty overflow. */
const MAX_PENALTY = 2 ** 64;

export function ratio(given: unknown, name: string): number {
  const fits = typeof given === 'number' && given >= 1 / MAX_PENALTY && given <= MAX_PENALTY;
  return fits ? given : refuse(given, name, 'a number from 2^-64 to 2^64, or 1 for no penalty');
}

export function penalty(given: unknown, name: string): number {
  const fits = typeof given === 'number' && Math.abs(given) <= MAX_PENALTY;
  return fits ? given : refuse(given, name, 'a number within ±2^64');
}

export function share(given: unknown, name: string): number {
  const isShare = typeof given === 'number' && given >= 0 && given <= 1;
  return isShare ? given : refuse(given, name, 'a number from 0 to 1');
}

export function int32(given: unknown, name: string): number {
  const fits = typeof given === 'number' && (given | 0) === given;
  return fits ? given : refuse(given, name, 'a whole number from -2^31 to 2^31 - 1');
}

export function count(given: unknown, name: string): number {
  const value = fromBigInt(given);
  return isCount(value) ? value : refuse(given, name, 'a whole number, 0 or more');
}

export function temperature(given: unknown, name: string, operation: string): number | undefined {
  if (operation === 'sample' && (given === 0 || given === null)) return given ?? undefined;
  const isPositive = Number.isFinite(given) && (given as number) > 0;
  if (isPositive) return given as number;
  refuse(given, name, `a finite number above 0${operation === 'sample' ? ', or 0' : ''}`);
}

export function topK(given: unknown, name: string): number {
  const k = fromBigInt(given);
  return k === -1 ? 0 : isCount(k) ? k : refuse(given, name, 'a whole number, or 0 to keep all');
}

function key(given: unknown, name: string): RandomKey {
  const value = fromBigInt(given);
  if (Number.isSafeInteger(value) && isCount(value)) return randomKey(value);
  refuse(given, name, 'a whole number from 0 to 2^53 - 1');
}

export function seed(given: unknown, name: string): RandomKey | undefined {
  return fromBigInt(given) === -1 ? undefined : key(given, name);
}

/** A number is the offset. */
export function causal(given: unknown): boolean | number {
  if (typeof given === 'boolean') return given;
  checkOptionNames(given, 'causal, unless true or false,', CAUSAL_KEYS);
  const { offset } = given as { offset: number };
  return Number.isInteger(offset) ? offset : refuse(offset, 'causal.offset', 'a whole number');
}

export function dropout(given: unknown): { rate: number; key: RandomKey; undropped: unknown } {
  checkOptionNames(given, 'dropout', DROPOUT_KEYS);
  const fields = given as Record<string, unknown>;
  const { rate, undropped } = fields;
  if (typeof rate !== 'number' || !(rate >= 0 && rate < 1)) {
    refuse(rate, 'dropout.rate', 'a number that is at least 0 and below 1');
  }
  return { rate, key: key(fields.seed, 'dropout.seed'), undropped };
}
