// Remembers the plans (lists of dispatches) of the most recent problems. A problem is the
// operation, shape and options of a call. A model makes the same few calls again and again, and
// comparing two problems takes less time than planning one.

import type { Problem } from '@softmax/core/backend';
import type { WebGpuPlan } from './plan.js';

const MAX_KEPT = 8;

type Fields = Readonly<Record<string, unknown>>;

/**
 * Compares two problems deeply. It visits every field, so that a field added later cannot be
 * forgotten. The exception is `key`, the random number generator's key, which changes with every
 * seed and does not affect the plan.
 */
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

/** Wraps the function `plan` in a cache of its last `MAX_KEPT` plans. */
export function withRecentPlans(
  plan: (problem: Problem) => WebGpuPlan,
): (problem: Problem) => WebGpuPlan {
  const kept: { readonly problem: Problem; readonly planned: WebGpuPlan }[] = [];
  return (problem) => {
    // A problem with per-row settings, logit biases or penalties is not cached. Its list
    // of logit biases may be long, which makes it slow to compare, and its history of
    // tokens changes with every call.
    if (problem.sampling !== undefined) return plan(problem);
    const found = kept.find((other) => isSame(problem, other.problem));
    if (found !== undefined) return found.planned;
    const planned = plan(problem);
    if (kept.unshift({ problem, planned }) > MAX_KEPT) kept.pop();
    return planned;
  };
}
