// Fails if a compiler printed a warning during any package's last native build. Each build step
// saves its warnings in a `generated/*.warnings` file, which this script reads.

import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { ROOT } from '@softmax/setup/workspace';

function pathsIn(folder: string): string[] {
  return existsSync(folder) ? readdirSync(folder).map((name) => join(folder, name)) : [];
}

const warnings: string = ['apps', 'packages', 'tools']
  .flatMap((group) => pathsIn(join(ROOT, group)))
  .flatMap((folder) => pathsIn(join(folder, 'generated')))
  .filter((file) => file.endsWith('.warnings'))
  .map((file) => readFileSync(file, 'utf8'))
  .join('');
if (warnings !== '') {
  console.error(`${warnings}\nA compiler gave the warnings above, which are errors in the checks.`);
  process.exitCode = 1;
}
