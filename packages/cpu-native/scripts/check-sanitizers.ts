// Builds the addon with AddressSanitizer and UBSan. It then runs test/support/edges.js and
// the conformance suite on each instruction set that the machine has. This script's arguments
// are passed on to the suite.

import { execFileSync } from 'node:child_process';
import { cpSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { buildAddon, hostToolchain } from '@softmax/native-build';
import { loadAddon } from '../dist/addon.js';
import { describeAddon } from './addon.js';
import { instructionSetsOf } from './instruction-sets.js';

const FLAGS: readonly string[] = [
  ...['-fsanitize=address,undefined', '-fno-sanitize-recover=all', '-Wframe-larger-than=1048576'],
  // Higher optimisation levels take many times as long to compile with the sanitizers.
  '-Og',
];

const toolchain = hostToolchain();
if (typeof toolchain === 'string') throw new Error(`The addon cannot be built: ${toolchain}.`);
const build = describeAddon(toolchain, instructionSetsOf(toolchain));
const inPackage = (path: string): string => join(build.packageFolder, path);
// The instrumented copy of the package goes under `node_modules`, where git ignores it and its
// import of @softmax/core still resolves.
const copy = inPackage('node_modules/.sanitized');
rmSync(copy, { recursive: true, force: true });
for (const part of ['dist', 'package.json'])
  cpSync(inPackage(part), join(copy, part), { recursive: true });
const flags = [...(build.flags ?? []), ...FLAGS];
await buildAddon({ ...build, flags, linkFlags: FLAGS }, toolchain, join(copy, 'dist/native'));

const library = execFileSync('g++', ['-print-file-name=libasan.so'], { encoding: 'utf8' }).trim();
// Leak detection is off, because Node itself does not free most of its memory at exit.
const env = { ...process.env, LD_PRELOAD: library, ASAN_OPTIONS: 'detect_leaks=0' };
const run = (...args: string[]): unknown =>
  execFileSync(process.execPath, args, { env, stdio: 'inherit' });
const backend = join(copy, 'dist/index.js');
for (const instructionSet of Object.keys(loadAddon().vectorBytes)) {
  run(inPackage('test/support/edges.js'), backend, instructionSet);
  const options = JSON.stringify({ instructionSet, threads: 2 });
  run(
    inPackage('../conformance/bin/softmax-conformance.js'),
    backend,
    '--options',
    options,
    ...process.argv.slice(2),
  );
}
