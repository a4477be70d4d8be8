// Makes `npm install <git URL>` provide the separate @softmax packages. npm packs only the
// repository's root, but it links each of the root's `file:dist/<name>` dependencies into the
// user's project under that package's own name. This script builds the packages and copies them to
// those folders. It is the root's `dependencies` lifecycle script, which npm runs and pnpm does
// not.

import { cpSync, existsSync, mkdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import { build } from './tasks.js';
import { readManifest } from './workspace.js';

/**
 * Links the workspace packages that the package in `folder` is built with, in place of installing
 * that package's dependencies. pnpm installs either all of a package's development dependencies or
 * none, and those of @softmax/webgpu include Deno, Dawn and ONNX Runtime, hundreds of megabytes
 * that only its tests use. The WebGPU types that its build needs come from the root's dependencies.
 */
function linkWorkspaceTools(folder: string): void {
  for (const name of Object.keys(readManifest(folder).devDependencies ?? {})) {
    const link = join(folder, 'node_modules', name);
    const target = ['packages', 'tools']
      .map((group) => resolve(group, basename(name)))
      .find((path) => existsSync(path));
    if (!name.startsWith('@softmax/') || target === undefined || existsSync(link)) continue;
    mkdirSync(dirname(link), { recursive: true });
    symlinkSync(target, link, 'junction');
  }
}

const names: string[] = Object.keys(readManifest('.').dependencies ?? {}).map((name) =>
  basename(name),
);
linkWorkspaceTools(join('packages', 'webgpu'));
await build(names, { isNativeOptional: true });
for (const name of names) {
  const [from, to] = [join('packages', name), join('dist', name)];
  const manifest = readManifest(from);
  for (const file of [...manifest.files, 'README.md', 'LICENSE']) {
    cpSync(join(from, file), join(to, file), { recursive: true });
  }
  // Scripts and development dependencies are removed, because npm treats a linked folder as a
  // project under development, and would install its tools.
  const shipped = { ...manifest, scripts: undefined, devDependencies: undefined };
  writeFileSync(join(to, 'package.json'), JSON.stringify(shipped, null, 2));
}
