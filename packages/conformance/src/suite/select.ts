// Lists the test cases of all groups, and selects those that match the user's filters.

import { GROUP_NAMES, GROUPS } from '../groups/index.js';
import type { Case, Target } from './case.js';
import { invalid } from './options.js';

export interface ListedCase extends Case {
  readonly group: string;
  /** The case's unique id, in the form `group: name`. */
  readonly id: string;
}

/**
 * Returns the groups that the filters can match. If every filter starts with a group's name, the
 * other groups need not be listed, which saves time: listing the `boundaries` group searches for
 * every size at which the backend switches kernels.
 */
function groupsWithin(filters: readonly string[]): readonly string[] {
  const named = filters.map((filter) => GROUP_NAMES.find((name) => filter.startsWith(`${name}:`)));
  if (named.length === 0 || named.includes(undefined)) return GROUP_NAMES;
  return GROUP_NAMES.filter((name) => named.includes(name));
}

function listCases(targets: readonly Target[], groups: readonly string[]): ListedCase[] {
  const byId = new Map<string, ListedCase>();
  for (const group of groups) {
    for (const item of GROUPS[group](targets)) {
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

/**
 * Returns each case that matches any filter, or all cases if there is no filter. Some groups derive
 * their cases from the kernels that the engines in `targets` choose.
 */
export function selectCases(targets: readonly Target[], filters: readonly string[]): ListedCase[] {
  const cases = listCases(targets, groupsWithin(filters));
  if (filters.length === 0) return cases;
  const chosen = new Set(filters.flatMap((filter) => matching(cases, filter)));
  return cases.filter((item) => chosen.has(item));
}
