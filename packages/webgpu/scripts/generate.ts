// Writes src/generated, which has the TypeScript and the WGSL for the job (the struct of
// parameters that a kernel is given), and the text of every WGSL file as a string so that a
// bundler sees only JavaScript. Comments and indentation are removed from the WGSL, to keep
// the published package small.

import { readdir, readFile, writeFile } from 'node:fs/promises';
import { generateJob, WGSL } from '@softmax/codegen';
import { DESCRIPTION } from './job.js';

const KERNELS = new URL('../src/kernels/', import.meta.url);
const GENERATED = new URL('../src/generated/', import.meta.url);

generateJob(GENERATED, WGSL, DESCRIPTION);
const files: Record<string, string> = {
  generated: await readFile(new URL(WGSL.file, GENERATED), 'utf8'),
};
const names = await readdir(KERNELS, { recursive: true });
for (const name of names.filter((file) => file.endsWith('.wgsl')).sort()) {
  const text = await readFile(new URL(name, KERNELS), 'utf8');
  files[name.replace('.wgsl', '').replaceAll('\\', '/')] = text.replace(/^\s*(\/\/.*\n)?/gm, '');
}
await writeFile(
  new URL('wgsl.ts', GENERATED),
  `export const WGSL = ${JSON.stringify(files, null, 2)};\n`,
);
