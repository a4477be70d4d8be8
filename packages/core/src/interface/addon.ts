// Finds and loads a package's Node-API addon. Node's modules come from `process.getBuiltinModule`,
// because a browser bundler would try to follow an import.

import { messageOf, SoftmaxError } from '../errors.js';

interface NodeModules {
  readonly fs: {
    existsSync(path: string): boolean;
    readdirSync(path: string): string[];
    readFileSync(path: string, encoding: string): string;
  };
  readonly path: { join(...parts: string[]): string };
  readonly url: { fileURLToPath(url: string): string };
  readonly module: { createRequire(url: string): (path: string) => unknown };
}

declare const process: {
  readonly platform: string;
  readonly arch: string;
  getBuiltinModule<Name extends keyof NodeModules>(name: Name): NodeModules[Name];
};

/**
 * Whether this process is linked against musl. A system can have both musl and glibc installed, so
 * the process's own memory map is checked first.
 */
function usesMusl(): boolean {
  const fs = process.getBuiltinModule('fs');
  try {
    return /\/ld-musl-|musl\/libc\.so/.test(fs.readFileSync('/proc/self/maps', 'latin1'));
  } catch {
    return fs.existsSync('/etc/alpine-release');
  }
}

/**
 * Names this process's system, processor and C library, as in `darwin-arm64` or `linux-x64-musl`.
 */
export function addonPlatform(): string {
  const { platform, arch } = process;
  return `${platform}-${arch}${platform === 'linux' && usesMusl() ? '-musl' : ''}`;
}

/** Whether `folder` is the `dist/native` of the package itself, and not a path beside a bundle. */
function isInPackage(name: string, folder: string): boolean {
  const manifest = process.getBuiltinModule('path').join(folder, '../../package.json');
  try {
    const text = process.getBuiltinModule('fs').readFileSync(manifest, 'utf8');
    return JSON.parse(text).name === `@softmax/${name}`;
  } catch {
    return false;
  }
}

function bundledError(name: string, options?: { cause: unknown }): SoftmaxError {
  const message = `@softmax/${name} cannot find its binaries, as happens when its code is bundled; mark the package external, as with esbuild's --external:@softmax/${name}.`;
  return new SoftmaxError('UNAVAILABLE', message, options);
}

/** Loads `<folderUrl>/<platform>/<name>.node`, or throws `UNAVAILABLE` with the reason. */
export function loadNativeAddon(name: string, folderUrl: string): unknown {
  // A CommonJS bundle has no `import.meta.url` to make the folder's URL from.
  if (!folderUrl) throw bundledError(name);
  const fs = process.getBuiltinModule('fs');
  const folder = process.getBuiltinModule('url').fileURLToPath(folderUrl);
  const platform = addonPlatform();
  const path = `${folder}/${platform}/${name}.node`;
  try {
    return process.getBuiltinModule('module').createRequire(folderUrl)(path);
  } catch (cause) {
    const hasFolder = fs.existsSync(folder);
    if (!hasFolder && !isInPackage(name, folder)) throw bundledError(name, { cause });
    const present = hasFolder ? fs.readdirSync(folder).join(', ') : 'none';
    const problem = fs.existsSync(path)
      ? `did not load on ${platform} (${messageOf(cause)})`
      : `has no binary for ${platform} (it has: ${present})`;
    const message = `@softmax/${name} ${problem}; list another backend after it, such as wasmSimd().`;
    throw new SoftmaxError('UNAVAILABLE', message, { cause });
  }
}
