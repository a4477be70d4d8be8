// A model makes the same few calls again and again, and comparing two problems is cheaper than planning.

import type { Problem } from '@softmax/core/backend';
import type { WebGpuPlan } from './plan.js';

const MAX_KEPT = 8;

type Fields = Readonly<Record<string, unknown>>;

/** Every field counts, so that a new one cannot be forgotten, but for the generator's `key`. */
function isSame(a: unknown, b: unknown): boolean {
  if (a === b) return true;
  if (typeof a !== 'object' || typeof b !== 'object' || a === null || b === null) return false;
  let fields = 0;
  for (const name in a) {
    if (!(name in b)) return false;
    if (name !== 'key' && !isSame((a as Fields)[name], (b as Fields)[name])) return false;
    fields++;
  }
  return fields === Object.keys(b).length;
}

export function withRecentPlans(
  plan: (problem: Problem) => WebGpuPlan,
): (problem: Problem) => WebGpuPlan {
  const kept: { readonly problem: Problem; readonly planned: WebGpuPlan }[] = [];
  return (problem) => {
    // Its edits may be many, and change with every token.
    if (problem.sampling !== undefined) return plan(problem);
    const found = kept.find((other) => isSame(problem, other.problem));
    if (found !== undefined) return found.planned;
    const planned = plan(problem);
    if (kept.unshift({ problem, planned }) > MAX_KEPT) kept.pop();
    return planned;
  };
}
