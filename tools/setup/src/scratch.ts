// Temporary folders for the build and check scripts.

import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

/**
 * Creates a temporary folder, which is removed at the end of the `using` declaration's scope. With
 * `keepOnFailure`, the folder is left for inspection if a failed check has set the exit code.
 */
export function scratchFolder(
  name: string,
  { keepOnFailure = false } = {},
): Disposable & { path: string } {
  const path = mkdtempSync(join(tmpdir(), `softmax-${name}-`));
  const dispose = (): void => {
    if (keepOnFailure && process.exitCode) console.log(`The files are kept in ${path}.`);
    else rmSync(path, { recursive: true, force: true, maxRetries: 5 });
  };
  return { path, [Symbol.dispose]: dispose };
}
