// What each package's build script does with its description of an addon.

import { type AddonBuild, buildAddon } from './addon.js';
import { runBuildStep } from './compile.js';
import type { TargetName } from './targets.js';
import { hostToolchain, type Toolchain, zigToolchain } from './toolchain.js';

/** Builds for this machine with `host`, or given the arguments `<zig> <folder>`, for each target. */
export async function runAddonBuild(
  targets: readonly TargetName[],
  describe: (toolchain: Toolchain) => AddonBuild,
  host: () => Toolchain | string = hostToolchain,
): Promise<void> {
  const [zig, folder] = process.argv.slice(2);
  if (zig === undefined) {
    return runBuildStep('addon', host(), (toolchain) => buildAddon(describe(toolchain), toolchain));
  }
  // All targets share one queue, so that no core waits for the last file of a target.
  const builds = targets.map(async (target) => {
    const toolchain = zigToolchain(target, zig);
    const build = describe(toolchain);
    // This compiler is pinned, so a warning is a fault of ours.
    await buildAddon({ ...build, flags: [...(build.flags ?? []), '-Werror'] }, toolchain, folder);
    console.error(`Built ${build.name} for ${target}`);
  });
  await Promise.all(builds);
}
