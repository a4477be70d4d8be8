// Checks the kernels under AddressSanitizer and UBSan, on each instruction set that the machine has.

import { execFileSync } from 'node:child_process';
import { loadAddon } from '../dist/addon.js';
import { buildCopy, checkCopy, folderFor } from './checked-copy.js';

const FLAGS: readonly string[] = [
  ...['-fsanitize=address,undefined', '-fno-sanitize-recover=all'],
  // Higher levels take many times as long to instrument.
  '-Og',
];

const folder = folderFor('sanitizers');
await buildCopy(folder, process.arch, 'g++', FLAGS);
const library = execFileSync('g++', ['-print-file-name=libasan.so'], { encoding: 'utf8' }).trim();
for (const instructionSet of Object.keys(loadAddon().vectorBytes)) {
  // Node itself frees little at exit.
  const env = { LD_PRELOAD: library, ASAN_OPTIONS: 'detect_leaks=0' };
  checkCopy(folder, [process.execPath], instructionSet, env);
}
