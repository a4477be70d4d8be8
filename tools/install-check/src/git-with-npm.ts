// Checks the install from a git URL with npm.

import { readdirSync, realpathSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { ROOT } from '@softmax/setup/workspace';
import { writeConsumer } from './consumer.js';
import { installedFolder, installWithNpm } from './install.js';
import { run } from './run.js';

/**
 * Runs `npm install <git URL>` on this repository's last commit, checks the result, and returns the
 * names of the packages that it installed.
 */
export function checkGitWithNpm(project: string): string {
  installWithNpm(project, [`git+${pathToFileURL(ROOT)}`]);
  writeConsumer(project);
  // An install from git links each @softmax package into the project, and npm reads those
  // packages' own package.json files only on the next install. The install is repeated so that a
  // mistake in those files shows.
  run(project, ['npm', 'install', '--prefer-offline', '--no-audit']);
  run(project, [process.execPath, 'src/readme.js']);

  const names = readdirSync(join(project, 'node_modules/@softmax'));
  const imports = names.map((name) => `import '@softmax/${name}';`).join('');
  run(project, [process.execPath, '--input-type=module', '--eval', imports]);

  const folders = [project, ...names.map((name) => realpathSync(installedFolder(project, name)))];
  const cores = new Set(
    folders.map((folder) => createRequire(join(folder, 'any.js')).resolve('@softmax/core')),
  );
  if (cores.size > 1) throw new Error(`Core has several copies: ${[...cores].join(', ')}`);
  return names.join(', ');
}
