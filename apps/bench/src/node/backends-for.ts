// Works out which backends must be built before the benchmark runs with the given arguments.

import { planRun } from '../plan/plan.js';
import { UsageError } from '../usage-error.js';
import { chooseContenders } from './contenders.js';
import { parseFlags } from './flags.js';

/**
 * Returns the packages that the command line will use. `cuda-native` is included only if the
 * backends to time were named by a flag or a preset, or if the machine has an NVIDIA driver.
 */
export function backendsFor(args: readonly string[], hasNvidiaDriver: boolean): string[] {
  try {
    const flags = parseFlags(args);
    if (flags.kind !== 'run') return [];
    const named = flags.contenders ?? planRun(flags.request).contenders;
    const ids = chooseContenders(named, false).flatMap(
      ({ id, role, needs, packages }) => packages ?? (role === 'backend' ? id : (needs ?? [])),
    );
    const isWanted = (id: string): boolean =>
      id !== 'reference' && (id !== 'cuda-native' || hasNvidiaDriver || named !== undefined);
    return [...new Set(ids)].filter(isWanted);
  } catch (error) {
    // A bad flag is ignored here, because the benchmark command reports it when it runs.
    if (error instanceof UsageError) return [];
    throw error;
  }
}
