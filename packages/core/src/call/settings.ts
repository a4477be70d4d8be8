// Reads a call's options by the table, and puts their values in the problem.

import type { Problem } from '../interface/problem.js';
import { isList } from '../tensor/plain.js';
import { isRecord, notOptions, unknownOption } from './option-names.js';
import {
  type Feature,
  OPTION_ROWS,
  type Option,
  type OptionWith,
  type Place,
  type Settings,
} from './options.js';
import type { Signature } from './signatures.js';

export type CallSettings = Settings & {
  /** The options that were given and have a place. */
  readonly placed: readonly (keyof Settings)[];
  readonly hasFeatures: boolean;
  /** The options that have a value for each row, which is yet to be checked. */
  readonly lists: readonly (readonly [name: string, values: ArrayLike<unknown>, option: Option])[];
};

type Fields = Record<string, unknown>;

function defaultsOf(rows: typeof OPTION_ROWS): Fields {
  return Object.fromEntries(rows.map(([name, option]) => [name, option.default]));
}

const DEFAULTS: Fields = { ...defaultsOf(OPTION_ROWS), placed: [], hasFeatures: false, lists: [] };

export function defaultsIn<Part extends Place>(
  part: Part,
): Pick<Settings, Exclude<OptionWith<{ place: Part }>, Feature>> {
  const rows = OPTION_ROWS.filter(([, { place, isFeature }]) => place === part && !isFeature);
  return defaultsOf(rows) as Settings;
}

/** A loop over a class's instance would miss its getters. */
function withGetters(options: Fields, { options: known }: Signature): Fields {
  const all: Fields = {};
  for (const name in options) all[name] = options[name];
  for (const name of known.keys()) if (!(name in all)) all[name] = options[name];
  return all;
}

export function readSettings(signature: Signature, given: unknown): CallSettings {
  if (given === undefined) return DEFAULTS as CallSettings;
  const { operation, options: known } = signature;
  const isPlain = typeof given === 'object' && given?.constructor === Object;
  if (!isPlain && !isRecord(given))
    throw notOptions(given, `The options of ${operation}`, known.keys());
  const options = isPlain ? (given as Fields) : withGetters(given as Fields, signature);
  // Copying every default would be a tenth of a small call.
  const settings: Fields = Object.create(DEFAULTS);
  for (const name in options) {
    const stated = options[name];
    if (stated === undefined) continue;
    const option = known.get(name);
    if (option === undefined)
      throw unknownOption(name, `The options of ${operation}`, known.keys());
    if (typeof stated === 'object' && option.eachRow && operation === 'sample' && isList(stated)) {
      settings.lists = [...(settings.lists as unknown[]), [name, stated, option]];
      continue;
    }
    const value = option.check(stated, name, operation);
    if (value === undefined || value === option.default) continue;
    settings[name] = value;
    if (option.isFeature) settings.hasFeatures = true;
    if (option.place !== undefined) settings.placed = [...(settings.placed as string[]), name];
  }
  return settings as CallSettings;
}

export function useFeature(problem: Problem, feature: Feature): void {
  Object.assign(problem, { features: [...(problem.features ?? []), feature] });
}

export function placeSettings(
  problem: Problem,
  settings: CallSettings,
  { options }: Signature,
): void {
  const { loss, selection } = problem;
  const parts: Record<Place, unknown> = { problem, loss, selection };
  for (const name of settings.placed) {
    const { place = 'problem', isFeature } = options.get(name) ?? {};
    (parts[place] as Fields)[name] = settings[name];
    if (isFeature) useFeature(problem, name as Feature);
  }
}
