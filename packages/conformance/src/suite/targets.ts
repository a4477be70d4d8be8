// Opens the engines that the suite tests: an unpinned one, whose planner chooses a kernel freely
// for each call, and one pinned to (forced to use) each of the backend's kernel strategies.

import { createEngine, type Engine } from '@softmax/core';
import { encodeFloats } from '@softmax/core/spec';
import { codeOf, type Target } from './case.js';
import type { BackendFactory } from './types.js';

/**
 * Tells whether the engine supports `engine.sync`, by calling it on an empty tensor. An empty
 * tensor never reaches the planner, so `UNSUPPORTED` can only mean that the interface is missing.
 */
function hasSyncInterface(engine: Engine): boolean {
  const [type] = engine.info.types;
  try {
    engine.sync.softmax({ data: encodeFloats([], type), dims: [0], type });
    return true;
  } catch (error) {
    return codeOf(error) !== 'UNSUPPORTED';
  }
}

async function openTarget(
  factory: BackendFactory,
  twin: BackendFactory,
  strategy: string | null,
): Promise<Target> {
  const backend = strategy === null ? factory() : factory({ strategy });
  // `reopen` uses the same `backend` object again, which tests that a backend can be opened many
  // times.
  const open = async (): Promise<Target> => {
    const engine = await createEngine(backend);
    return {
      engine,
      strategy,
      hasSync: hasSyncInterface(engine),
      kernels: new Set(),
      reopen: open,
      openTwin: () => openTarget(twin, factory, strategy),
    };
  };
  return open();
}

export function closeTargets(targets: readonly Target[]): void {
  for (const { engine } of targets) engine.dispose();
}

/**
 * Opens the unpinned engine, and then one engine pinned to each of `strategies`. `twin` creates the
 * backend whose results must have the same bits as those of `factory`.
 */
export async function openTargets(
  factory: BackendFactory,
  twin: BackendFactory,
  strategies: readonly string[],
): Promise<Target[]> {
  const targets: Target[] = [];
  try {
    for (const strategy of [null, ...strategies]) {
      targets.push(await openTarget(factory, twin, strategy));
    }
    return targets;
  } catch (error) {
    closeTargets(targets);
    throw error;
  }
}
