// Finds the public names that have no doc comment. Regular expressions are enough to read the
// declaration files, because `tsc` starts each statement on a new line.

import { readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { readManifest } from '@softmax/setup/workspace';

const DECLARATION =
  /(\*\/\n)?^export (?:declare |abstract )*(?:function|const enum|const|let|class|interface|type|enum|namespace) (\w+)/gm;
const RE_EXPORT = /^export (?:type )?(?:\{([^}]*)\}|\*) from '(\.[^']*)\.js'/gm;

/**
 * Maps each name that a declaration file exports, including re-exports, to whether it has a doc
 * comment.
 */
function exportsOf(file: string): Map<string, boolean> {
  const text = readFileSync(file, 'utf8');
  const names = new Map<string, boolean>();
  for (const [, comment, name] of text.matchAll(DECLARATION)) {
    names.set(name, names.get(name) || comment !== undefined);
  }
  for (const [, list, path] of text.matchAll(RE_EXPORT)) {
    const source = exportsOf(join(dirname(file), `${path}.d.ts`));
    for (const item of list?.match(/\w[^,]*/g) ?? source.keys()) {
      const [name, alias = name] = item
        .replace(/^type /, '')
        .trim()
        .split(' as ');
      names.set(alias, source.get(name) ?? false);
    }
  }
  const unread = text.replace(DECLARATION, '').replace(RE_EXPORT, '');
  const statement = /^export (?!\{\};).*/m.exec(unread);
  if (statement !== null) throw new Error(`Cannot follow "${statement[0]}" in ${file}.`);
  return names;
}

export interface PublicName {
  readonly name: string;
  readonly isDocumented: boolean;
}

export function publicNames(folder: string): PublicName[] {
  const manifest = readManifest(folder);
  return Object.entries(manifest.exports).flatMap(([entry, target]) =>
    typeof target === 'string'
      ? []
      : [...exportsOf(join(folder, target.types))].map(([name, isDocumented]) => ({
          name: `${name} of ${manifest.name}${entry.slice(1)}`,
          isDocumented,
        })),
  );
}
