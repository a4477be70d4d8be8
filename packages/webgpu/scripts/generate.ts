// Inlines the WGSL files in src/generated, so that the package is plain JavaScript to a bundler.

import { mkdir, readdir, readFile, writeFile } from 'node:fs/promises';
import { resolve, sep } from 'node:path';

const SOURCE = resolve(import.meta.dirname, '../src');
const names = await readdir(resolve(SOURCE, 'kernels'), { recursive: true });
const files: Record<string, string> = {};
for (const name of names.filter((file) => file.endsWith('.wgsl')).sort()) {
  const text = await readFile(resolve(SOURCE, 'kernels', name), 'utf8');
  files[name.replace('.wgsl', '').replaceAll(sep, '/')] = text.replace(/^\s*(\/\/.*\n)?/gm, '');
}

await mkdir(resolve(SOURCE, 'generated'), { recursive: true });
await writeFile(
  resolve(SOURCE, 'generated/wgsl.ts'),
  `export const WGSL = ${JSON.stringify(files, null, 2)};\n`,
);
