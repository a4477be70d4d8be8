// Finds the frozen programs of each release in tools/compat/releases, and turns them into tests.

import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { describe, it } from 'vitest';

export const FOLDER = fileURLToPath(new URL('../../releases', import.meta.url));

export const RELEASES = readdirSync(FOLDER, { withFileTypes: true })
  .filter((entry) => entry.isDirectory())
  .map(({ name }) => name);

/** Lists the files in the subfolder `folder` of every release. */
export function filesIn(folder) {
  return RELEASES.flatMap((release) =>
    readdirSync(join(FOLDER, release, folder)).map((file) => ({
      release,
      title: `${release}/${folder}/${file}`,
      stem: file.replace(/\.\w+$/, ''),
      path: join(FOLDER, release, folder, file),
    })),
  );
}

/**
 * Declares one test for each function that a release's file exports. Each test calls the function
 * with the value that `given` returns.
 */
export function describeProgram({ title, path }, given = () => undefined, isPossible = true) {
  describe.runIf(isPossible)(title, async () => {
    for (const [name, program] of Object.entries(await import(path))) {
      it(name, () => program(given()));
    }
  });
}
