// The last step of a package's build, run in the package's folder after `tsc`. Node spends most of
// an import on finding and linking files, so this script replaces each entry point in `dist` with a
// bundle. The entry points are those in package.json, and any files in `dist` that are given as
// arguments.
//
// The other files that `tsc` wrote stay in `dist` for the tests of internals, and are not
// published. A class imported from one of those files is a different object from its copy in a
// bundle, so `instanceof` fails between the two.

import { readFileSync, writeFileSync } from 'node:fs';
import { isAbsolute } from 'node:path';
import { build } from 'rolldown';

/** The value of `exports` or `imports` in package.json: a file, or an object of nested targets. */
type Targets = string | undefined | { readonly [subpathOrCondition: string]: Targets };

function filesOf(targets: Targets): string[] {
  return typeof targets === 'string' ? [targets] : Object.values(targets ?? {}).flatMap(filesOf);
}

const manifest: Record<string, Targets> = JSON.parse(readFileSync('package.json', 'utf8'));
const entryNames: string[] = [manifest.exports, manifest.imports, ...process.argv.slice(2)]
  .flatMap(filesOf)
  .flatMap((file) => /dist\/(.*)\.js$/.exec(file)?.[1] ?? []);

const { output } = await build({
  input: Object.fromEntries(entryNames.map((name) => [name, `src/${name}.ts`])),
  platform: 'neutral',
  // Imports of other packages, and this package's conditional `#` imports, are left out of the
  // bundle, so that the user's runtime or bundler resolves them.
  external: (specifier) => !/^(\.|src\/)/.test(specifier) && !isAbsolute(specifier),
  onLog: (level, log, report) => report(level === 'warn' ? 'error' : level, log),
  // `onLog` above turns warnings into errors, so Rolldown's warning about slow plugins would fail
  // the build on a busy machine.
  checks: { pluginTimings: false },
  output: {
    dir: 'dist',
    // Code that several entry points use goes in one common chunk, so that each class is defined
    // once and `instanceof` works across entry points.
    codeSplitting: { groups: [{ name: 'shared', minShareCount: 2 }] },
    chunkFileNames: '[name].chunk.js',
    minifyInternalExports: false,
    sourcemap: true,
    // The `@__PURE__` annotations are kept, because a user's bundler needs them to drop unused
    // code.
    comments: { annotation: true, jsdoc: false },
  },
});

const bundles: string[] = output.flatMap(({ type, fileName }) =>
  type === 'chunk' ? fileName : [],
);
writeFileSync('dist/.npmignore', ['*.js', ...bundles.map((file) => `!/${file}`), ''].join('\n'));
