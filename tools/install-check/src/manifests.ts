// Checks the package.json and the files of each installed package. Each function returns a list of
// the problems that it found.

import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { ROOT, readManifest } from '@softmax/setup/workspace';
import { publint } from 'publint';
import { formatMessage } from 'publint/utils';

const FIELDS: readonly string[] = [
  'version',
  'description',
  'keywords',
  'license',
  'engines',
  'publishConfig',
];
const INSTALL_SCRIPTS: readonly string[] = ['preinstall', 'install', 'postinstall', 'prepare'];

function textOf(folder: string, file: string): string {
  return existsSync(join(folder, file)) ? readFileSync(join(folder, file), 'utf8') : '';
}

export function metadataProblems(folder: string): string[] {
  const manifest = readManifest(folder);
  const problems = FIELDS.filter((field) => !manifest[field]).map((field) => `has no ${field}`);
  const readme = textOf(folder, 'README.md');
  if (readme === '') problems.push('has no README.md');
  if (/\]\(\.\.\/|`docs\//.test(readme))
    problems.push('has a README.md that refers outside the package');
  if (textOf(folder, 'LICENSE') !== textOf(ROOT, 'LICENSE')) {
    problems.push("has no copy of the repository's LICENSE");
  }
  return problems.map((problem) => `${manifest.name} ${problem}`);
}

export function installScripts(folder: string): string[] {
  const { name, scripts = {} } = readManifest(folder);
  const found = INSTALL_SCRIPTS.filter((script) => script in scripts);
  // npm runs node-gyp on install for any package that has a binding.gyp, even with no install
  // script.
  if (existsSync(join(folder, 'binding.gyp'))) found.push('binding.gyp');
  return found.map((script) => `${name} has ${script}`);
}

/**
 * Finds JavaScript files that were published without being bundled. Our bundler writes a source map
 * for each file and `tsc` writes none, so a file that has code but no map came from `tsc`.
 */
export function unbundledFiles(folder: string): string[] {
  const dist = join(folder, 'dist');
  const hasCode = (file: string): boolean => /^(?!import |export \{)./m.test(textOf(dist, file));
  return readdirSync(dist, { recursive: true, encoding: 'utf8' })
    .filter((file) => file.endsWith('.js') && hasCode(file))
    .filter((file) => !existsSync(join(dist, `${file}.map`)))
    .map((file) => `${join(dist, file)} has no source map, so it was not bundled`);
}

/** Returns every message that publint gives for a package, including its suggestions. */
export async function publintMessages(folder: string): Promise<string[]> {
  const { messages, pkg } = await publint({ pkgDir: folder, pack: false, level: 'suggestion' });
  return messages.map((message) => `${pkg.name}: ${formatMessage(message, pkg)}`);
}
