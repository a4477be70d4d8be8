import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { buildAddon, cudaIncludeFolder } from '@softmax/native-build';

const packageFolder = fileURLToPath(new URL('..', import.meta.url));

await buildAddon({
  name: 'cuda-native',
  packageFolder,
  sources: readdirSync(join(packageFolder, 'addon'))
    .filter((file) => file.endsWith('.cc'))
    .map((file) => ({ path: join('addon', file) })),
  flags: ['-isystem', cudaIncludeFolder(), '-I', 'src'],
  linkFlags: ['-ldl'],
});
