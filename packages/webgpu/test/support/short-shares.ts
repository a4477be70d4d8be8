// The cases of `npm test`. A software adapter spends most of its time compiling, so each host takes
// cases that reach its goals with few shaders.

import { readsLogits } from '../../dist/planner/plan.js';
import { digestOf, FIREFOX_CASES, type Host, isLarge } from './shares.js';
import type { SurveyedCase } from './survey.js';

type Goals = (item: SurveyedCase) => string[];

/** Running this many elements takes about as long as compiling one shader. */
const ELEMENTS_PER_SHADER = 2 ** 15;
const MAX_SWIFTSHADER_ELEMENTS = 2 ** 13;
/** One host also takes one in this many of the cases that need no further shader. */
const FREE_TURN = 16;

/** The cases of one call, whose shaders the survey knows in full. */
export const isCall = ({ id }: SurveyedCase): boolean => /^\w+: \w+ b?float\d\d \[/.test(id);
export const kernelOf = (label: string): string => label.split(' ')[0];
const operationOf = ({ id }: SurveyedCase): string => id.split(' ')[1];

/** Each kernel of a call, with its operation and with each of its options in that direction. */
export function kernelOptionsOf(item: SurveyedCase): string[] {
  const direction = operationOf(item).endsWith('Backward') ? 'backward' : 'forward';
  const options = item.id.match(/\w+(?==)/g) ?? [];
  const uses = [operationOf(item), ...options.map((option) => `${direction} ${option}`)];
  // The other kernels only sum, sort or index what an earlier step left them.
  const readers = [...item.shaders].map(kernelOf).filter((kernel) => readsLogits({ kernel }));
  return readers.flatMap((kernel) => uses.map((use) => `${kernel} ${use}`));
}

const kernels: Goals = ({ shaders, strategies }) => [...[...shaders].map(kernelOf), ...strategies];
const operations: Goals = (item) => [operationOf(item), ...item.strategies];
const plans: Goals = (item) => [...kernels(item), ...item.plans];
const everything: Goals = (item) => [
  ...kernels(item),
  ...kernelOptionsOf(item),
  item.id.split(' ')[2],
  // The words of a label name its variant, its loads and stores, and so on.
  ...[...item.shaders].flatMap((label) => label.split(' ').slice(0, -1)),
];

/** `select/rows` is by far the slowest to compile, so all but its most general form are a last resort. */
function compileCostOf(label: string): number {
  return /^select\/rows (?!full load-store\/unaligned-float)/.test(label) ? 1000 : 1;
}

function shadersIn(cases: readonly SurveyedCase[]): Set<string> {
  return new Set(cases.flatMap(({ shaders }) => [...shaders]));
}

/** A greedy set cover: it keeps taking the case that reaches the most new goals for its cost. */
function cover(cases: readonly SurveyedCase[], goalsOf: Goals): SurveyedCase[] {
  const chosen: SurveyedCase[] = [];
  let open = cases.map((item) => ({ item, goals: [...new Set(goalsOf(item))] }));
  while (open.length > 0) {
    const compiled = shadersIn(chosen);
    const worths = open.map(({ item, goals }) => {
      let cost = item.elements / ELEMENTS_PER_SHADER;
      for (const label of item.shaders) if (!compiled.has(label)) cost += compileCostOf(label);
      return goals.length / cost;
    });
    const best = open[worths.indexOf(Math.max(...worths))];
    chosen.push(best.item);
    open = open
      .map(({ item, goals }) => ({ item, goals: goals.filter((g) => !best.goals.includes(g)) }))
      .filter(({ goals }) => goals.length > 0);
  }
  return chosen;
}

export function shortShares(cases: readonly SurveyedCase[]): Record<Host, SurveyedCase[]> {
  const calls = cases.filter((item) => isCall(item) && item.shaders.size > 0);
  const small = calls.filter(({ id }) => !isLarge(id, MAX_SWIFTSHADER_ELEMENTS));
  const main = cover(calls, everything);
  const compiled = shadersIn(main);
  const free = small.filter(
    ({ id, shaders }) =>
      digestOf(id)[2] % FREE_TURN === 0 && [...shaders].every((label) => compiled.has(label)),
  );
  const matching = (pattern: RegExp) => cases.filter(({ id }) => pattern.test(id));
  // What a host accepts as an argument differs.
  const spellings = matching(/^(inputs|errors):/);
  const cheapSpellings = spellings.filter(({ shaders }) =>
    [...shaders].every((label) => compileCostOf(label) === 1),
  );
  return {
    'Dawn with subgroups': [...new Set([...main, ...free])],
    'Dawn without subgroups': cover(calls, kernels),
    'Chromium with subgroups': cover(small, operations),
    'Chromium without subgroups': [
      ...spellings,
      ...matching(/^(determinism|concurrency|lifetime): .*small$/),
    ],
    Deno: [...cover(calls, plans), ...cheapSpellings],
    Firefox: [...cover(matching(FIREFOX_CASES), (item) => [operationOf(item)]), ...cheapSpellings],
  };
}
