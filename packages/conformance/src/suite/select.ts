import { GROUPS } from '../groups/index.js';
import type { Case, Target } from './case.js';
import { invalid } from './options.js';

export interface ListedCase extends Case {
  readonly group: string;
  /** The group, then the name. */
  readonly id: string;
}

/** Every case, once. Some depend on where the planners of `targets` change kernel. */
export function listCases(targets: readonly Target[]): ListedCase[] {
  const byId = new Map<string, ListedCase>();
  for (const [group, casesOf] of Object.entries(GROUPS)) {
    for (const item of casesOf(targets)) {
      const id = `${group}: ${item.name}`;
      byId.set(id, { ...item, group, id });
    }
  }
  return [...byId.values()];
}

function matching(cases: readonly ListedCase[], filter: string): ListedCase[] {
  const exact = cases.find(({ id }) => id === filter);
  if (exact !== undefined) return [exact];
  const words = filter.split(' ');
  const found = cases.filter(({ id }) => words.every((word) => id.includes(word)));
  if (found.length > 0) return found;
  throw invalid(`The filter '${filter}' matches no case; softmax-conformance --list shows them.`);
}

export function selectCases(cases: ListedCase[], filters: readonly string[]): ListedCase[] {
  if (filters.length === 0) return cases;
  const chosen = new Set(filters.flatMap((filter) => matching(cases, filter)));
  return cases.filter((item) => chosen.has(item));
}
