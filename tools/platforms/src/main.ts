// Installs the packed tarballs in a temporary project, inspects the native binary of every
// platform, and runs those that this machine can run or emulate. If arguments are given, only the
// checks whose names contain one of them are run.

import { cpSync, existsSync, renameSync, rmSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { installedFolder, installWithNpm } from '@softmax/install-check/install';
import { installScripts } from '@softmax/install-check/manifests';
import { check, throwIfAny } from '@softmax/install-check/report';
import { TARGET_NAMES, type TargetName } from '@softmax/native-build/targets';
import { isBuilt } from '@softmax/ptx-sim';
import { canRun, findProgram } from '@softmax/setup/programs';
import { scratchFolder } from '@softmax/setup/scratch';
import { tarballOf } from '@softmax/setup/workspace';
import { binaryProblems } from './binaries.js';
import { HOSTS, type Host } from './hosts.js';
import { openCudaWithoutDriver, runCpuSuite, runCudaSuite, runEdges } from './runs.js';

const MAX_MEGABYTES = 15;

if (!canRun('A Linux x64 machine', process.platform === 'linux' && process.arch === 'x64')) {
  process.exit();
}
const hasCuda: boolean = canRun('The CUDA toolkit', isBuilt);
const BINARIES: Readonly<Record<string, readonly TargetName[]>> = {
  'cpu-native': TARGET_NAMES,
  ...(hasCuda && { 'cuda-native': ['linux-x64', 'linux-arm64', 'win32-x64'] }),
};
const words: string[] = process.argv.slice(2);
using scratch = scratchFolder('platforms', { keepOnFailure: true });
const project: string = join(scratch.path, 'project');

async function checkIfChosen(name: string, body: () => unknown): Promise<void> {
  if (words.length === 0 || words.some((word) => name.includes(word))) await check(name, body);
}

function hasPrograms(programs: readonly string[]): boolean {
  return programs.every((program) => canRun(program, findProgram(program)));
}

/**
 * Removes every binary but that of `target` from the installed packages, so that a check fails if a
 * package tries to load another platform's binary.
 */
function offerOnly(target: TargetName): void {
  for (const name of Object.keys(BINARIES)) {
    const offered = join(installedFolder(project, name), 'dist/native');
    const binary = join(scratch.path, name, target);
    rmSync(offered, { recursive: true, force: true });
    if (existsSync(binary)) cpSync(binary, join(offered, target), { recursive: true });
  }
}

async function inspect(name: string, targets: readonly TargetName[]): Promise<void> {
  await checkIfChosen(`${name}, size and no install script`, () => {
    const megabytes = statSync(tarballOf(name)).size / 1e6;
    const size = `${megabytes.toFixed(2)} MB`;
    throwIfAny(installScripts(installedFolder(project, name)));
    if (megabytes >= MAX_MEGABYTES)
      throw new Error(`The tarball is ${size}, but must be under ${MAX_MEGABYTES} MB.`);
    return size;
  });
  if (!hasPrograms(['llvm-readobj-19', 'apt-get'])) return;
  for (const target of targets) {
    await checkIfChosen(`${name} ${target}, inspected`, () =>
      throwIfAny(binaryProblems(join(scratch.path, name, target, `${name}.node`), target)),
    );
  }
}

async function runOn(host: Host): Promise<void> {
  const { name, target, cudaDriver } = host;
  offerOnly(target);
  await checkIfChosen(`cpu-native ${target}, ${name}, the suite`, () =>
    runCpuSuite(project, host.start(scratch.path), host),
  );
  if (host.checksEdges) {
    await checkIfChosen(`cpu-native ${target}, ${name}, between unmapped pages`, () =>
      runEdges(project, host.start(scratch.path)),
    );
  }
  if (hasCuda && cudaDriver) {
    await checkIfChosen(`cuda-native ${target}, ${name}, misses ${cudaDriver}`, () =>
      openCudaWithoutDriver(project, host.start(scratch.path), cudaDriver),
    );
  }
}

installWithNpm(project, ['core', 'conformance', ...Object.keys(BINARIES)].map(tarballOf));
for (const [name, targets] of Object.entries(BINARIES)) {
  renameSync(join(installedFolder(project, name), 'dist/native'), join(scratch.path, name));
  await inspect(name, targets);
}
for (const host of HOSTS) {
  if (hasPrograms(host.needs)) await runOn(host);
}
if (hasCuda) {
  offerOnly('linux-x64');
  await checkIfChosen('cuda-native linux-x64, the suite on ptx-sim', () => runCudaSuite(project));
}
