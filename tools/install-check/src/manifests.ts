// Checks on the installed packages' manifests and files.

import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { publint } from 'publint';
import { formatMessage } from 'publint/utils';
import { ROOT } from './run.js';

export interface Manifest {
  readonly name: string;
  readonly exports: Readonly<Record<string, string | { readonly types: string }>>;
  readonly scripts?: Readonly<Record<string, string>>;
  readonly [field: string]: unknown;
}

const FIELDS: readonly string[] = [
  'version',
  'description',
  'keywords',
  'license',
  'engines',
  'publishConfig',
];
const INSTALL_SCRIPTS: readonly string[] = ['preinstall', 'install', 'postinstall', 'prepare'];

export function readManifest(folder: string): Manifest {
  return JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8'));
}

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
  // npm compiles any package that has this file.
  if (existsSync(join(folder, 'binding.gyp'))) found.push('binding.gyp');
  return found.map((script) => `${name} has ${script}`);
}

/** The compiler writes no source maps, so a file with code and without one is not a bundle. */
export function unbundledFiles(folder: string): string[] {
  const dist = join(folder, 'dist');
  const hasCode = (file: string): boolean => /^(?!import |export \{)./m.test(textOf(dist, file));
  return readdirSync(dist, { recursive: true, encoding: 'utf8' })
    .filter((file) => file.endsWith('.js') && hasCode(file))
    .filter((file) => !existsSync(join(dist, `${file}.map`)))
    .map((file) => `${join(dist, file)} has no source map`);
}

/** All that publint has to say, suggestions too. */
export async function publintMessages(folder: string): Promise<string[]> {
  const { messages, pkg } = await publint({ pkgDir: folder, pack: false, level: 'suggestion' });
  return messages.map((message) => `${pkg.name}: ${formatMessage(message, pkg)}`);
}
