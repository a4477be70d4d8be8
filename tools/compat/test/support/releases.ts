import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { describe, it } from 'vitest';

export const FOLDER = fileURLToPath(new URL('../../releases', import.meta.url));

export const RELEASES = readdirSync(FOLDER, { withFileTypes: true })
  .filter((entry) => entry.isDirectory())
  .map(({ name }) => name);

/** The files in one folder of each release. */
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

/** Declares a test for each function that a file exports. `given` makes its argument. */
export function describeProgram({ title, path }, given = () => undefined, isPossible = true) {
  describe.runIf(isPossible)(title, async () => {
    for (const [name, program] of Object.entries(await import(path))) {
      it(name, () => program(given()));
    }
  });
}
