import { checkCall, operandsOf } from '../call/check.js';
import { assembleResults, checkReduction, emptyResult, withResults } from '../call/reduction.js';
import { HOST } from '../call/residence.js';
import { SoftmaxError } from '../errors.js';
import type { Operands, Problem } from '../seam/problem.js';
import type { Plan } from '../seam/runtime.js';
import { allocateArray, bytesOf, nativeHalfClass } from '../tensor/arrays.js';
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

function hostReduce(session: Session, run: Run): Invoke {
  return (signature, first, second, options) => {
    session.checkOpen();
    const call = checkReduction(HOST, signature, first, second, options);
    const problem = hostProblem(session.runtime, call.problem);
    const plan = session.plan(problem);
    const arrays = call.results.map(
      ({ storage, type, elements }) => storage ?? allocateArray(type, elements),
    );
    if (plan !== null) run(problem, plan, withResults(call, arrays));
    else for (const [at, data] of arrays.entries()) bytesOf(data).set(emptyResult(call, at));
    return (
      options?.out ??
      assembleResults(
        call.results.map(({ dims, type }, at) => ({ data: arrays[at], dims: dims.slice(), type })),
      )
    );
  };
}

/** A view whose calls all go through `around`, which may supply another way to run each. */
function hostView<Mode extends 'promise' | 'sync'>(
  session: Session,
  around: (call: (run: Run) => unknown) => unknown,
): HostView<Mode> {
  return operationsOf<HostView<Mode>>(
    (...args) => around((run) => hostInvoke(session, run)(...args)),
    (...args) => around((run) => hostReduce(session, run)(...args)),
  );
}

/** The blocking way to run a host call, if the backend has one. */
function blockingRun({ runtime }: Session): Run | undefined {
  if (runtime.runHost !== undefined) return runtime.runHost.bind(runtime);
  const read = runtime.memory.readSync?.bind(runtime.memory);
  return read && ((problem, plan, operands) => runStaged(runtime, problem, plan, operands, read));
}

export function syncView(session: Session): HostView<'sync'> {
  const run = blockingRun(session);
  if (run !== undefined) {
    return operationsOf<HostView<'sync'>>(hostInvoke(session, run), hostReduce(session, run));
  }
  const refuse: Invoke = ({ operation }) => {
    session.checkOpen();
    throw new SoftmaxError(
      'UNSUPPORTED',
      `${session.name} cannot block for a result, so it has no engine.sync; await engine.${operation} instead.`,
    );
  };
  return operationsOf<HostView<'sync'>>(refuse, refuse);
}

export function promiseView(session: Session): HostView<'promise'> {
  const { runtime } = session;
  const runAsync = runtime.runHostAsync?.bind(runtime);
  if (runAsync !== undefined) {
    return hostView(session, (call) =>
      session.hold(async () => {
        let running: Promise<void> | undefined;
        const result = call((...args) => {
          running = runAsync(...args);
        });
        await running;
        return result;
      }),
    );
  }
  const run = runtime.runHost?.bind(runtime);
  if (run !== undefined) {
    const [invoke, reduce] = [hostInvoke(session, run), hostReduce(session, run)];
    return operationsOf<HostView<'promise'>>(
      async (...args) => invoke(...args),
      async (...args) => reduce(...args),
    );
  }
  return hostView(session, (call) =>
    session.hold(async () => {
      const reads: Promise<void>[] = [];
      const read = (buffer: unknown, target: Uint8Array): void => {
        reads.push(runtime.memory.read(buffer, target));
      };
      try {
        const result = call((...args) => runStaged(runtime, ...args, read));
        await Promise.all(reads);
        return result;
      } finally {
        // After a failure too, nothing may still be writing to the caller's arrays.
        await Promise.allSettled(reads);
      }
    }),
  );
}
