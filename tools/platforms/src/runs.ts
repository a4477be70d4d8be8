// The checks that run on each real or emulated platform. They use the packages that are installed
// in the folder `project`. Most run the conformance suite, the test cases that every backend must
// pass, or one shard of it, which is one of several equal parts.

import { copyFileSync } from 'node:fs';
import { join } from 'node:path';
import type { ConformanceReport } from '@softmax/conformance';
import { run } from '@softmax/install-check/run';
import { libraryFolder } from '@softmax/ptx-sim';
import { IS_WHOLE_SUITE } from '@softmax/setup';
import type { Command } from '@softmax/setup/programs';
import { ROOT } from '@softmax/setup/workspace';
import type { Host } from './hosts.js';

const SUITE = 'node_modules/@softmax/conformance/bin/softmax-conformance.js';
const SIMULATED_SHARDS = 50;

/**
 * Filters for two large test cases that run in addition to the shard. Both are big enough to use
 * several threads. The second runs the cross-entropy kernel for a non-contiguous axis, which has
 * the largest stack frames of any kernel.
 */
const HEAVY_CASES: readonly string[] = [
  'large: softmax float32 [1009,37,19]',
  'crossEntropy: crossEntropy float32 [2,21,131,67] axis=1 grad=',
];

/**
 * This shell script runs a command with its output redirected to files, and then prints the files.
 * It is needed because Node under Wine cannot write to a Unix pipe.
 */
const THROUGH_FILES = '"$@" </dev/null >out 2>err; code=$?; cat out; cat err >&2; exit $code';

function runIn(project: string, runtime: Command, ...args: string[]): string {
  return run(project, ['sh', '-c', THROUGH_FILES, 'sh', ...runtime], ...args);
}

/**
 * Returns the path of a backend's entry point. Given a package name instead, the suite would
 * resolve it in a child process, which would run outside the emulator.
 */
function entryOf(backend: string): string {
  return `./node_modules/@softmax/${backend}/dist/index.js`;
}

function runSuite(project: string, runtime: Command, ...args: string[]): ConformanceReport {
  const report: ConformanceReport = JSON.parse(runIn(project, runtime, SUITE, ...args, '--json'));
  if (report.cases.passed === 0) throw new Error('The conformance suite selected no cases.');
  return report;
}

function shardFlags(shards: number): string[] {
  if (IS_WHOLE_SUITE) return [];
  // When only a small shard runs, large tensors are skipped, because one of them would take longer
  // than all the other cases together.
  return ['--shard', `1/${shards}`, ...(shards >= 50 ? ['--max-elements', '20000'] : [])];
}

export function runCpuSuite(project: string, runtime: Command, host: Host): string {
  const backend = [entryOf('cpu-native'), '--options', '{"threads":2}'];
  const { device, cases } = runSuite(project, runtime, ...backend, ...shardFlags(host.shards));
  if (host.instructionSet && !device.endsWith(host.instructionSet)) {
    throw new Error(`cpu-native chose ${device}, but should choose ${host.instructionSet}.`);
  }
  const summary = `${device}, ${cases.passed} cases`;
  if (IS_WHOLE_SUITE) return summary;
  const filters = HEAVY_CASES.flatMap((filter) => ['--filter', filter]);
  const heavy = runSuite(project, runtime, ...backend, '--strategy', 'strided', ...filters);
  return `${summary} and ${heavy.cases.passed} large ones`;
}

export function runEdges(project: string, runtime: Command): string {
  copyFileSync(join(ROOT, 'packages/cpu-native/test/support/edges.js'), join(project, 'edges.js'));
  return runIn(project, runtime, 'edges.js', entryOf('cpu-native')).trim();
}

export function openCudaWithoutDriver(project: string, runtime: Command, driver: string): void {
  const script = `import('@softmax/cuda-native')
    .then(({ cudaNative }) => cudaNative().open())
    .catch(({ code, message }) => console.log(code, message))`;
  const said = runIn(project, runtime, '--eval', script);
  if (!said.startsWith(`UNAVAILABLE No NVIDIA driver was found (${driver}`)) {
    throw new Error(`cuda-native should report that ${driver} is missing, but it said: ${said}`);
  }
}

export function runCudaSuite(project: string): string {
  const runtime = ['env', `LD_LIBRARY_PATH=${libraryFolder}`, process.execPath];
  const flags = shardFlags(SIMULATED_SHARDS);
  const { cases } = runSuite(project, runtime, entryOf('cuda-native'), ...flags);
  return `${cases.passed} cases`;
}
