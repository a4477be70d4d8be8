// How a host call reaches a backend, by the optional members that the backend has.

import type { View } from '../call/call.js';
import type { Operands } from '../interface/operands.js';
import type { Problem } from '../interface/problem.js';
import type { Plan, Runtime } from '../interface/runtime.js';
import type { DataArray } from '../tensor/types.js';
import type { Session } from './session.js';
import { StagedCall } from './staging.js';

export interface Route {
  /** Whether the operands are copied through the backend's memory. */
  readonly isStaged: boolean;
  readonly isAsync: boolean;
  /** Only a staged route is given `uploads`. */
  run(
    problem: Problem,
    plan: Plan,
    operands: Operands<DataArray>,
    uploads?: readonly View[],
  ): void | Promise<void>;
}

/** A problem as the backend sees it: staging makes every mask one byte an element. */
export function problemOn({ isStaged }: Route, problem: Problem): Problem {
  const { mask } = problem;
  if (!isStaged || mask === null || mask.type === 'bool') return problem;
  return { ...problem, mask: { ...mask, type: 'bool' } };
}

function directRoute(runtime: Runtime): Route | undefined {
  const run = runtime.runHost?.bind(runtime);
  return run && { isStaged: false, isAsync: false, run };
}

/** Undefined for a backend that cannot block. */
export function syncRoute(runtime: Runtime): Route | undefined {
  const read = runtime.memory.readSync?.bind(runtime.memory);
  return (
    directRoute(runtime) ??
    (read && {
      isStaged: true,
      isAsync: false,
      run: (problem, plan, operands, uploads) =>
        new StagedCall(runtime, operands, uploads).run(problem, plan, read),
    })
  );
}

async function runStaged(
  session: Session,
  problem: Problem,
  plan: Plan,
  operands: Operands<DataArray>,
  uploads?: readonly View[],
): Promise<void> {
  const { runtime } = session;
  const staged = new StagedCall(runtime, operands, uploads);
  const reads: Promise<void>[] = [];
  try {
    const turn = session.turnAfter(runtime.preparePlan?.(problem, plan));
    if (turn !== undefined) await turn;
    staged.run(problem, plan, (buffer, target) => {
      reads.push(runtime.memory.read(buffer, target));
    });
    await Promise.all(reads);
  } finally {
    staged.free();
    // After a failure too, nothing may still be writing to the caller's arrays.
    await Promise.allSettled(reads);
  }
}

export function promiseRoute(session: Session): Route {
  const { runtime } = session;
  const run = runtime.runHostAsync?.bind(runtime);
  if (run !== undefined) return { isStaged: false, isAsync: true, run };
  return (
    directRoute(runtime) ?? {
      isStaged: true,
      isAsync: true,
      run: (...call) => runStaged(session, ...call),
    }
  );
}
