// Chooses the default number of threads, from the cores and the CPU quota that the process has.

import { availableParallelism } from 'node:os';
import { dirname, join } from 'node:path/posix';

/** More threads than this gain nothing, because memory bandwidth then limits the throughput. */
const MAX_DEFAULT_THREADS = 16;

function textOf(path: string): string {
  try {
    // An import of `node:fs` would load its streams and promises too, which slows start-up.
    return process.getBuiltinModule('fs').readFileSync(path, 'utf8');
  } catch {
    return '';
  }
}

/**
 * Converts a cgroup CPU quota to a number of cores. A quota of 'max' or -1, or a missing file,
 * means that there is no limit.
 */
function coresOf(quota: string, period: string): number {
  const cores = Number(quota) / Number(period);
  return cores > 0 ? Math.ceil(cores) : Number.POSITIVE_INFINITY;
}

/**
 * Returns how many cores Linux's control groups allow the process, which Node 20 does not take into
 * account.
 */
export function containerCores(root: string = '/'): number {
  const groups = join(root, 'sys/fs/cgroup');
  const version1 = (name: string): string => textOf(join(groups, 'cpu', name));
  let cores = coresOf(version1('cpu.cfs_quota_us'), version1('cpu.cfs_period_us'));
  const own = /^0::(\/.*)$/m.exec(textOf(join(root, 'proc/self/cgroup')))?.[1] ?? '/';
  for (let group = own; ; group = dirname(group)) {
    const [quota, period] = textOf(join(groups, group, 'cpu.max')).split(' ');
    cores = Math.min(cores, coresOf(quota, period));
    if (group === '/') return cores;
  }
}

/**
 * A group of equally fast cores. `name` is the sysctl `hw.perflevelN.name` on macOS, and empty
 * where the system gives no name.
 */
export interface CoreLevel {
  readonly name: string;
  readonly cores: number;
}

/**
 * Counts the cores other than efficiency cores, which would hold up a call with whatever task
 * they had taken. Only the name tells them apart: the second group is named 'Efficiency' on
 * most Apple chips, but 'Performance' on the M5 Pro and Max. A slower group without a name is
 * assumed to be efficiency cores.
 */
export function fastCores(levels: readonly CoreLevel[]): number {
  return levels
    .filter(({ name }, level) => level === 0 || (name !== '' && name !== 'Efficiency'))
    .reduce((sum, { cores }) => sum + cores, 0);
}

/**
 * Returns the default thread count. On Linux, `availableParallelism` already respects the CPU
 * affinity.
 */
export function defaultThreads(levels: readonly CoreLevel[]): number {
  return Math.min(
    MAX_DEFAULT_THREADS,
    fastCores(levels) || availableParallelism(),
    containerCores(),
  );
}
