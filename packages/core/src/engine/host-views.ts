import type { Call, View } from '../call/call.js';
import { checkBuffers, checkCall } from '../call/check.js';
import { writeEmptyResults } from '../call/empty.js';
import { ownScale } from '../call/problem.js';
import { fillUndrawn, redrawOf } from '../call/redraw.js';
import { HOST } from '../call/residence.js';
import { SoftmaxError } from '../errors.js';
import type { Operands } from '../interface/operands.js';
import type { Problem } from '../interface/problem.js';
import type { Plan } from '../interface/runtime.js';
import {
  allocateArray,
  allocateLike,
  allocateUnfilled,
  bytesOf,
  resultView,
} from '../tensor/arrays.js';
import type { DataArray } from '../tensor/types.js';
import { copyViews } from './host-copies.js';
import { adaptSampling } from './older-backends.js';
import { type Invoke, operationsOf } from './operations.js';
import { problemOn, promiseRoute, type Route, syncRoute } from './routes.js';
import type { Session } from './session.js';
import type { HostView } from './types.js';

/** Calls `next` once `running` is over: at once, on a route that blocks. */
function after(route: Route, running: unknown, next: () => unknown): unknown {
  return route.isAsync ? Promise.resolve(running).then(next) : next();
}

/** Gives a call its new results, and returns them as the caller gets them if it succeeds. */
function allocateResults(
  { problem, operands, result }: Call<DataArray>,
  willBeFilled: boolean,
): unknown {
  const allocate = willBeFilled ? allocateUnfilled : allocateArray;
  const { dims, type, elements, halfClass } = result;
  const data = allocate(type, elements, halfClass);
  // The dims are this call's own copy, so the result can keep them.
  const values = { data, dims, type };
  operands.output = halfClass === undefined ? data : resultView(data, elements);
  if (problem.selection === null) return values;
  operands.indices = allocate('int32', elements);
  return { indices: { data: operands.indices, dims: dims.slice(), type: 'int32' }, values };
}

function hostInvoke(session: Session, route: Route): Invoke {
  const fillsResults = session.runtime.fillsResults === true;
  const draw = (
    problem: Problem,
    plan: Plan,
    operands: Operands<DataArray>,
    scale: number,
    uploads?: readonly View[],
  ): unknown =>
    after(route, route.run(problem, plan, operands, uploads), () => {
      const retry = redrawOf(problem, scale, operands.indices as Int32Array);
      if (retry === null) return undefined;
      const first = [operands.indices as DataArray, operands.output];
      const [indices, output] = first.map((array) => allocateLike(array, array.length));
      const running = draw(
        retry,
        session.runtime.plan(retry),
        { ...operands, indices, output },
        scale,
        uploads,
      );
      return after(route, running, () => fillUndrawn(first, [indices, output]));
    });

  return (signature, first, second, options) => {
    session.checkOpen();
    const call = checkCall(HOST, signature, first, second, options);
    // A getter may have disposed of the engine.
    session.checkOpen();
    adaptSampling(session, call);
    const isPlain = call.views.length === 0 && !call.problem.selection?.hasWideIndices;
    const copies = isPlain ? undefined : copyViews(call, session.has('views'), route.isStaged);
    const problem = problemOn(route, call.problem);
    const plan = session.plan(problem);
    const result = call.settings.out ?? allocateResults(call, fillsResults && plan !== null);
    if (call.result.halfClass !== undefined) {
      // The result has the class of the input, whose constructor may be the caller's code.
      checkBuffers(HOST, call);
      session.checkOpen();
    }
    const operands = call.operands as Operands<DataArray>;
    let running: unknown;
    if (plan === null) {
      writeEmptyResults(problem, operands, call.result, (array, bytes) =>
        bytesOf(array).set(bytes),
      );
    } else if (problem.operation === 'sample') {
      running = draw(problem, plan, operands, ownScale(call.settings), copies?.uploads);
    } else running = route.run(problem, plan, operands, copies?.uploads);
    if (copies === undefined && !route.isAsync) return result;
    return after(route, running, () => {
      copies?.deliver();
      return result;
    });
  };
}

export function syncView(session: Session): HostView<'sync'> {
  const route = syncRoute(session.runtime);
  if (route !== undefined) {
    return operationsOf<HostView<'sync'>>(hostInvoke(session, route));
  }
  const refuse: Invoke = ({ operation }) => {
    session.checkOpen();
    throw new SoftmaxError(
      'UNSUPPORTED',
      `${session.name} cannot block for a result, so it has no engine.sync; await engine.${operation} instead.`,
    );
  };
  return operationsOf<HostView<'sync'>>(refuse);
}

export function promiseView(session: Session): HostView<'promise'> {
  const route = promiseRoute(session);
  const invoke = hostInvoke(session, route);
  return operationsOf<HostView<'promise'>>(
    route.isAsync
      ? (...args) => session.hold(async () => invoke(...args))
      : async (...args) => invoke(...args),
  );
}
