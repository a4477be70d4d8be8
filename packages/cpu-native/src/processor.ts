// The addon's processor, with what is worth keeping from one call to the next.

import { allocateArray, type Problem } from '@softmax/core/backend';
import type { Processor } from './addon.js';

/** Larger workspaces are cheap beside their calls, and are not kept. */
const KEPT_DOUBLES = 4096;

function sameFields<Fields extends object>(a: Fields | null, b: Fields | null): boolean {
  if (a === null || b === null) return a === b;
  for (const name in a) if (a[name] !== b[name]) return false;
  return true;
}

function isSame(problem: Problem, last: Problem | undefined): boolean {
  return (
    problem.operation === last?.operation &&
    problem.type === last.type &&
    problem.outer === last.outer &&
    problem.length === last.length &&
    problem.inner === last.inner &&
    Object.is(problem.scale, last.scale) &&
    problem.bias === last.bias &&
    problem.mask === last.mask &&
    problem.emptyRows === last.emptyRows &&
    problem.dropout === last.dropout &&
    sameFields(problem.causal, last.causal) &&
    sameFields(problem.loss, last.loss) &&
    sameFields(problem.selection, last.selection)
  );
}

/** Reading a problem or making a workspace each take longer than a short row does. */
export class WarmProcessor {
  readonly native: Processor;
  readonly threads: number;
  #last: Problem | undefined;
  #spare: Float64Array | undefined;

  constructor(native: Processor, threads: number) {
    this.native = native;
    this.threads = threads;
  }

  /** What to pass to the next run: null where the addon has this problem already. */
  unlessLast(problem: Problem): Problem | null {
    if (isSame(problem, this.#last)) return null;
    this.#last = problem;
    return problem;
  }

  /** At least `doubles`, with any contents, for one call alone. */
  takeWorkspace(doubles: number): Float64Array {
    const spare = doubles <= KEPT_DOUBLES ? this.#spare : undefined;
    if (spare !== undefined) this.#spare = undefined;
    return spare ?? (allocateArray('float64', Math.max(doubles, KEPT_DOUBLES)) as Float64Array);
  }

  returnWorkspace(workspace: Float64Array): void {
    if (workspace.length === KEPT_DOUBLES) this.#spare = workspace;
  }
}
