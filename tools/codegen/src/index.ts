// Generates both sides of a job, the struct of parameters that a kernel is given, from one
// description: its declaration in the kernels' language, and the TypeScript that writes its bytes.

import { mkdirSync, writeFileSync } from 'node:fs';
import { FEATURES } from '../../../packages/core/src/call/options.js';
import { declarationsOf, type Emitter, type Type } from './schema.js';
import { declareWriter } from './writer.js';

export { ASSEMBLYSCRIPT } from './assemblyscript.js';
export { CPP } from './cpp.js';
export { DATA_TYPE, EDIT, PROBLEM, ROW_SETTINGS } from './problem.js';
export { defaulted, enumOf, list, optional, struct } from './schema.js';
export { WGSL } from './wgsl.js';

export interface Description {
  /** The structs to generate, and any enum that none of them uses. */
  readonly types: readonly Type[];
  /** Whole numbers that both sides need, with upper-case names such as `MAX_THREADS`. */
  readonly constants: Readonly<Record<string, number>>;
}

/** Writes `job.ts` and the language's own file in `folder`, whose URL ends in a slash. */
export function generateJob(folder: URL, language: Emitter, description: Description): void {
  const types = declarationsOf(description.types);
  const constants = Object.entries(description.constants);
  const files = {
    'job.ts': [
      // `FEATURES` lists the optional capabilities that the backend declares. It is fixed at build
      // time, so that a newer @softmax/core cannot make the backend claim one that it lacks.
      `export const FEATURES = ${JSON.stringify(FEATURES)} as const;`,
      ...constants.map(([name, value]) => `export const ${name} = ${value};`),
      ...types.map((type) => declareWriter(type, language)),
    ],
    [language.file]: [
      language.preamble,
      ...constants.map(([name, value]) => language.constant(name, value)),
      ...types.map(language.declare),
      language.closing,
    ],
  };
  for (const [name, parts] of Object.entries(files)) {
    const file = new URL(name, folder);
    mkdirSync(new URL('.', file), { recursive: true });
    writeFileSync(file, `${parts.join('\n')}\n`);
  }
}
