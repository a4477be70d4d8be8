// The shared body of the `build-addon.ts` script in each package that has a Node addon.

import { type AddonBuild, buildAddon } from './addon.js';
import { runBuildStep } from './compile.js';
import type { TargetName } from './targets.js';
import { hostToolchain, type Toolchain, zigToolchain } from './toolchain.js';

/**
 * Builds the addon that `describe` returns. With no command-line arguments, it builds for this
 * machine with the compiler that `host` finds. With the arguments `<zig> <folder>`, it uses the Zig
 * program at that path to cross-compile for each of `targets` into that folder.
 */
export async function runAddonBuild(
  targets: readonly TargetName[],
  describe: (toolchain: Toolchain) => AddonBuild,
  host: () => Toolchain | string = hostToolchain,
): Promise<void> {
  const [zig, folder] = process.argv.slice(2);
  if (zig === undefined) {
    return runBuildStep('addon', host(), (toolchain) => buildAddon(describe(toolchain), toolchain));
  }
  // All targets start at once and feed one queue of compiler runs, so that no core sits idle while
  // the last file of a target compiles.
  const builds = targets.map(async (target) => {
    const toolchain = zigToolchain(target, zig);
    const build = describe(toolchain);
    // Warnings are errors here, because Zig's version is pinned and so a new warning can only come
    // from a change to our code.
    await buildAddon({ ...build, flags: [...(build.flags ?? []), '-Werror'] }, toolchain, folder);
    console.error(`Built ${build.name} for ${target}`);
  });
  await Promise.all(builds);
}
