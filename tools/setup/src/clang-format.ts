// Checks the formatting of the C++ and CUDA sources with clang-format. With `--write`, it reformats
// them.

import { execFileSync, spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { CLANG_FORMAT, canRun, findProgram, isRequired } from './programs.js';

if (!canRun(CLANG_FORMAT, findProgram(CLANG_FORMAT), isRequired('clang-format'))) process.exit(0);

const listing = ['ls-files', '-z', '--cached', '--others', '--exclude-standard'];
const files = execFileSync('git', [...listing, '*.h', '*.cc', '*.cu', '*.cuh'], {
  encoding: 'utf8',
})
  .split('\0')
  .filter((file) => existsSync(file));

const mode = process.argv.includes('--write') ? ['-i'] : ['--dry-run', '--Werror'];
const { status, error } = spawnSync(CLANG_FORMAT, [...mode, ...files], {
  stdio: ['ignore', 'inherit', 'inherit'],
});
if (error) throw error;
process.exit(status ?? 1);
