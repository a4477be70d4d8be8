// Defines the page's settings, and converts them to and from the query string of its URL.

import type { FloatType, Operation } from '@softmax/core';
import { FLOAT_TYPES } from '@softmax/core/backend';
import { MAX_RANK, MAX_ROUNDS, MAX_THREADS, parseWholeNumber } from '../plan/limits.js';
import { PRESET_NAMES, type PresetName } from '../plan/presets.js';
import { FUSIONS, type Fusion, MODES, type Mode, OPERATIONS } from '../plan/workload.js';

export const TABS = ['compare', 'strategies', 'conformance'] as const;
export type Tab = (typeof TABS)[number];

/**
 * The page's settings. A setting that is undefined takes its value from the preset (a named
 * benchmark setup), or else from the page's defaults.
 */
export interface Settings {
  readonly view?: Tab;
  readonly preset?: PresetName;
  /** Custom shapes, as the user typed them. If this is present, the preset is not used. */
  readonly shape?: string;
  readonly axis?: number;
  readonly operation?: Operation;
  readonly type?: FloatType;
  readonly fusion?: readonly Fusion[];
  readonly threads?: number;
  readonly mode?: Mode | 'both';
  readonly rounds?: number;
  readonly contenders?: readonly string[];
  /** The backend that the Strategies and Conformance tabs run. */
  readonly backend?: string;
  readonly filter?: string;
  readonly suite?: 'quick' | 'full';
}

export type Change = (changed: Settings) => void;

interface Field<Value> {
  readonly expected: string;
  parse(text: string): Value | undefined;
}

function oneOf<const Value extends string>(choices: readonly Value[]): Field<Value> {
  return {
    expected: `one of ${choices.join(', ')}`,
    parse: (text) => choices.find((choice) => choice === text),
  };
}

function listOf<Value>({ expected, parse }: Field<Value>): Field<Value[]> {
  return {
    expected: `a list, each ${expected}`,
    parse(text) {
      const items = [...new Set(text.split(/[,+ ]/).filter(Boolean))].map(parse);
      return items.every((item) => item !== undefined) ? items : undefined;
    },
  };
}

function whole(min: number, max: number): Field<number> {
  return {
    expected: `a whole number from ${min} to ${max}`,
    parse: (text) => parseWholeNumber(text, min, max),
  };
}

const TEXT: Field<string> = { expected: 'text', parse: (text) => text };

const FIELDS: { readonly [Name in keyof Settings]-?: Field<Settings[Name]> } = {
  view: oneOf(TABS),
  preset: oneOf(PRESET_NAMES),
  shape: TEXT,
  axis: whole(-MAX_RANK, MAX_RANK - 1),
  operation: oneOf(OPERATIONS),
  type: oneOf(FLOAT_TYPES),
  fusion: listOf(oneOf(FUSIONS)),
  threads: whole(1, MAX_THREADS),
  mode: oneOf([...MODES, 'both']),
  rounds: whole(1, MAX_ROUNDS),
  contenders: listOf(TEXT),
  backend: TEXT,
  filter: TEXT,
  suite: oneOf(['quick', 'full']),
};

/**
 * Parses a query string. An invalid value is left out, and adds a message to `complaints`. Unknown
 * parameters are ignored, because they may belong to the site that hosts the page.
 */
export function readSettings(query: string): { settings: Settings; complaints: string[] } {
  const parameters = new URLSearchParams(query);
  const settings: Record<string, unknown> = {};
  const complaints: string[] = [];
  for (const [name, { expected, parse }] of Object.entries(FIELDS)) {
    const text = parameters.get(name);
    if (text === null) continue;
    settings[name] = parse(text);
    if (settings[name] !== undefined) continue;
    complaints.push(`The link's ${name} is '${text}', not ${expected}; it was ignored.`);
  }
  return { settings, complaints };
}

export function writeSettings(settings: Settings): string {
  const given = Object.entries(settings).filter(([, value]) => value !== undefined);
  const query = new URLSearchParams(given.map(([name, value]) => [name, String(value)]));
  return `?${query}`.replaceAll('%2C', ',');
}
