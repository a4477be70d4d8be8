import { checkCall, operandsOf } from '../call/check.js';
import { HOST } from '../call/residence.js';
import { SoftmaxError } from '../errors.js';
import type { Operands, Problem } from '../seam/problem.js';
import type { Plan } from '../seam/runtime.js';
import { allocateArray, nativeHalfClass } from '../tensor/arrays.js';
import type { DataArray } from '../tensor/types.js';
import { type Invoke, operationsOf } from './operations.js';
import type { Session } from './session.js';
import { hostProblem, runStaged } from './staging.js';
import type { HostView } from './types.js';

type Run = (problem: Problem, plan: Plan, operands: Operands<DataArray>) => void;

function hostInvoke(session: Session, run: Run): Invoke {
  return (signature, first, second, options) => {
    session.checkOpen();
    const call = checkCall(HOST, signature, first, second, options);
    const problem = hostProblem(session.runtime, call.problem);
    const plan = session.plan(problem);
    const { storage, dims, type, elements } = call.input;
    const data = call.output ?? allocateArray(type, elements, nativeHalfClass(storage));
    if (plan !== null) run(problem, plan, operandsOf(call, data));
    return options?.out ?? { data, dims: dims.slice(), type };
  };
}

/** The blocking way to run a host call, if the backend has one. */
function blockingRun({ runtime }: Session): Run | undefined {
  if (runtime.runHost !== undefined) return runtime.runHost.bind(runtime);
  const read = runtime.memory.readSync?.bind(runtime.memory);
  return read && ((problem, plan, operands) => runStaged(runtime, problem, plan, operands, read));
}

export function syncView(session: Session): HostView<'sync'> {
  const run = blockingRun(session);
  if (run !== undefined) return operationsOf<HostView<'sync'>>(hostInvoke(session, run));
  return operationsOf<HostView<'sync'>>(({ operation }) => {
    session.checkOpen();
    throw new SoftmaxError(
      'UNSUPPORTED',
      `${session.name} cannot block for a result, so it has no engine.sync; await engine.${operation} instead.`,
    );
  });
}

export function promiseView(session: Session): HostView<'promise'> {
  const { runtime } = session;
  const runAsync = runtime.runHostAsync?.bind(runtime);
  if (runAsync !== undefined) {
    return operationsOf<HostView<'promise'>>((...args) =>
      session.hold(async () => {
        let running: Promise<void> | undefined;
        const result = hostInvoke(session, (...call) => {
          running = runAsync(...call);
        })(...args);
        await running;
        return result;
      }),
    );
  }
  if (runtime.runHost !== undefined) {
    const invoke = hostInvoke(session, runtime.runHost.bind(runtime));
    return operationsOf<HostView<'promise'>>(async (...args) => invoke(...args));
  }
  return operationsOf<HostView<'promise'>>((...args) =>
    session.hold(async () => {
      const reads: Promise<void>[] = [];
      const read = (buffer: unknown, target: Uint8Array): void => {
        reads.push(runtime.memory.read(buffer, target));
      };
      try {
        const result = hostInvoke(session, (...call) => runStaged(runtime, ...call, read))(...args);
        await Promise.all(reads);
        return result;
      } finally {
        // After a failure too, nothing may still be writing to the caller's arrays.
        await Promise.allSettled(reads);
      }
    }),
  );
}
