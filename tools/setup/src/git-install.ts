// Makes the root an installable package, for `npm install <git URL>`. npm packs only the root, but
// links each of its `file:` dependencies into the project under that package's own name. This fills
// those folders. It is the root's `dependencies` script, which npm runs and pnpm does not.

import { cpSync, existsSync, mkdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import { build } from './tasks.js';

interface Manifest {
  readonly devDependencies: Readonly<Record<string, string>>;
  readonly files: readonly string[];
  readonly dependencies: Readonly<Record<string, string>>;
}

function readManifest(folder: string): Manifest {
  return JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8'));
}

/**
 * pnpm installs all of a package's development dependencies or none. Those of webgpu include Deno,
 * Dawn and ONNX Runtime, hundreds of megabytes that only its tests use. So pnpm leaves that package
 * out, and this links the workspace's packages that it is built with. Its types come from the root.
 */
function linkWorkspaceTools(folder: string): void {
  for (const name of Object.keys(readManifest(folder).devDependencies)) {
    const link = join(folder, 'node_modules', name);
    const target = ['packages', 'tools']
      .map((group) => resolve(group, basename(name)))
      .find((path) => existsSync(path));
    if (!name.startsWith('@softmax/') || target === undefined || existsSync(link)) continue;
    mkdirSync(dirname(link), { recursive: true });
    symlinkSync(target, link, 'junction');
  }
}

const names: string[] = Object.keys(readManifest('.').dependencies).map((name) => basename(name));
linkWorkspaceTools(join('packages', 'webgpu'));
await build(names, { isNativeOptional: true });
for (const name of names) {
  const [from, to] = [join('packages', name), join('dist', name)];
  const manifest = readManifest(from);
  for (const file of [...manifest.files, 'README.md', 'LICENSE']) {
    cpSync(join(from, file), join(to, file), { recursive: true });
  }
  // npm takes a linked folder for a project, and would install its development tools.
  const shipped = { ...manifest, scripts: undefined, devDependencies: undefined };
  writeFileSync(join(to, 'package.json'), JSON.stringify(shipped, null, 2));
}
