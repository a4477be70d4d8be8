import { createHash } from 'node:crypto';
import { readdirSync, readFileSync, statSync } from 'node:fs';
import { join, sep } from 'node:path';
import { expect, it } from 'vitest';
import { FOLDER } from './support/releases.js';

const EDITED =
  "A release's files stand for its users, so mend the product and leave them as they were";

// Releases are listed from both the folders and the checksum files, so deleting either one fails.
const NAMES = new Set(readdirSync(FOLDER).map((entry) => entry.replace(/\.sha256$/, '')));

it.each([...NAMES])('the files of %s are unedited', (release) => {
  const lines = readdirSync(join(FOLDER, release), { recursive: true })
    .map((file) => join(release, file))
    .filter((file) => statSync(join(FOLDER, file)).isFile())
    .map((file) => {
      const sum = createHash('sha256').update(readFileSync(join(FOLDER, file)));
      return `${sum.digest('hex')}  ${file.replaceAll(sep, '/')}`;
    });
  const committed = readFileSync(join(FOLDER, `${release}.sha256`), 'utf8');
  expect(new Set(lines), EDITED).toEqual(new Set(committed.trim().split('\n')));
});
