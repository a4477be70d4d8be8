// The last step of a package's build, run in its folder after `tsc`. Node spends most of an import on
// finding and linking files, so this replaces each entry point in `dist` with a bundle. The entry
// points are those that the manifest names, and any further files in `dist` given as arguments.
//
// The compiler's other files stay in `dist` for the tests of internals, and are not published. A class
// in one of them is therefore not the same object as the class of that name in a bundle.

import { readFileSync, writeFileSync } from 'node:fs';
import { isAbsolute } from 'node:path';
import { build } from 'rolldown';

/** The value of `exports` or `imports` in a manifest. */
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
  // Other packages, and this one's conditional `#` imports, are resolved where the package is used.
  external: (specifier) => !/^(\.|src\/)/.test(specifier) && !isAbsolute(specifier),
  onLog: (level, log, report) => report(level === 'warn' ? 'error' : level, log),
  // Without this, a busy machine's slow build would fail on a warning.
  checks: { pluginTimings: false },
  output: {
    dir: 'dist',
    // Whatever several entry points use goes in one file, so that each class exists once.
    codeSplitting: { groups: [{ name: 'shared', minShareCount: 2 }] },
    chunkFileNames: '[name].chunk.js',
    minifyInternalExports: false,
    sourcemap: true,
    // A user's bundler needs the `@__PURE__` annotations to drop what is not used.
    comments: { annotation: true, jsdoc: false },
  },
});

const bundles: string[] = output.flatMap(({ type, fileName }) =>
  type === 'chunk' ? fileName : [],
);
writeFileSync('dist/.npmignore', ['*.js', ...bundles.map((file) => `!/${file}`), ''].join('\n'));
