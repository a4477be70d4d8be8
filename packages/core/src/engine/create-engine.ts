import { checkExplained } from '../call/check.js';
import { signatureOf } from '../call/signatures.js';
import { poseViews } from '../call/views.js';
import { invalid, messageOf, SoftmaxError, show } from '../errors.js';
import type { Problem } from '../interface/problem.js';
import type { Backend, Runtime } from '../interface/runtime.js';
import { DISPOSE } from '../tensor/device.js';
import { deviceView } from './device-view.js';
import { promiseView, syncView } from './host-views.js';
import { SESSION } from './internals.js';
import { adaptSampling } from './older-backends.js';
import { problemOn, promiseRoute } from './routes.js';
import { Session } from './session.js';
import type { Engine, EngineInfo, Explanation, SkippedBackend } from './types.js';

function assemble(name: string, runtime: Runtime, skipped: readonly SkippedBackend[]): Engine {
  const session = new Session(name, runtime);
  const dispose = (): void => session.dispose();
  const route = promiseRoute(session);
  const pose = (...[operation, x, options]: Parameters<Engine['explain']>): Problem => {
    session.checkOpen();
    const call = checkExplained(signatureOf(operation), x, options);
    session.checkOpen();
    adaptSampling(session, call);
    // A view without data stands for one on the device.
    const isStaged = route.isStaged && call.operands.input !== x;
    poseViews(call, session.has('views') && !isStaged);
    return problemOn(route, call.problem);
  };
  const engine: Engine = {
    ...promiseView(session),
    sync: syncView(session),
    device: deviceView(session),
    get info(): EngineInfo {
      return { name, ...runtime.info, skipped, features: runtime.features };
    },
    explain(...call): Explanation {
      const plan = session.plan(pose(...call));
      return { backend: name, strategy: plan?.strategy ?? 'none', kernel: plan?.kernel ?? 'none' };
    },
    prepare: (...call) =>
      session.hold(async () => {
        const problem = pose(...call);
        const plan = session.plan(problem);
        if (plan !== null) await runtime.preparePlan?.(problem, plan);
      }),
    dispose,
    [DISPOSE]: dispose,
  };
  return Object.defineProperty(engine, SESSION, { value: session });
}

function checkBackend(backend: Backend): void {
  if (typeof backend?.open === 'function') return;
  const fix = typeof backend === 'function' ? 'call the factory' : "pass a factory's result";
  throw invalid(`The backend is ${show(backend)}; ${fix}, as in createEngine(wasmSimd()).`);
}

/** Opens a backend, or the first of a list that opens. Rejects with `UNAVAILABLE` if none does. */
export async function createEngine(backends: Backend | readonly Backend[]): Promise<Engine> {
  const candidates: readonly Backend[] = Array.isArray(backends) ? backends : [backends];
  if (candidates.length === 0) throw invalid('The list of backends is empty; pass at least one.');
  for (const backend of candidates) checkBackend(backend);

  const skipped: SkippedBackend[] = [];
  let cause: unknown;
  for (const backend of candidates) {
    try {
      return assemble(backend.name, await backend.open(), skipped);
    } catch (error) {
      // A mistake in the caller's options must not pass for a backend that is missing.
      if (error instanceof SoftmaxError && error.code === 'INVALID_ARGUMENT') throw error;
      skipped.push({ name: backend.name, reason: messageOf(error) });
      cause = error;
    }
  }
  const reasons = skipped.map(({ name, reason }) => `${name}: ${reason}`).join('\n');
  throw new SoftmaxError('UNAVAILABLE', `No backend opened.\n${reasons}`, { cause });
}
