// Builds the addon. Without a compiler the package is TypeScript alone.

import { fileURLToPath } from 'node:url';
import { buildAddon, missingCompilers } from '@softmax/native-build';
import { FLAGS, sourcesFor } from './sources.js';

const skipped = ['x64', 'arm64'].includes(process.arch)
  ? missingCompilers('the native CPU addon', ['g++'])
  : `Skipping the native CPU addon: it has no kernels for ${process.arch}.`;

if (skipped !== undefined) console.error(skipped);
else {
  await buildAddon({
    name: 'cpu-native',
    packageFolder: fileURLToPath(new URL('..', import.meta.url)),
    sources: sourcesFor(process.arch),
    flags: FLAGS,
  });
}
