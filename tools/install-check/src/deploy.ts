// Checks the packages that have a Node addon under two ways of deploying a server: bundling it with
// esbuild, and copying only the files that @vercel/nft finds by tracing its imports.

import { cpSync, existsSync, readdirSync } from 'node:fs';
import { join, relative } from 'node:path';
import { TARGET_NAMES } from '@softmax/native-build/targets';
import { scratchFolder } from '@softmax/setup/scratch';
import { nodeFileTrace } from '@vercel/nft';
import { buildSync } from 'esbuild';
import { installedFolder } from './install.js';
import { throwIfAny } from './report.js';
import { run } from './run.js';

const ADDONS: readonly string[] = ['cpu-native', 'cuda-native'];
const PROGRAM = 'src/addons.js';

function outcomesOf(folder: string, program: string): Record<string, string> {
  return JSON.parse(run(folder, [process.execPath, program]));
}

/**
 * Runs `program` in `folder`, and throws unless each addon gives the same outcome (opened, or the
 * same error) as it does in the installed project.
 */
function checkSameOutcomes(project: string, folder: string, program: string): void {
  const [expected, actual] = [outcomesOf(project, PROGRAM), outcomesOf(folder, program)];
  throwIfAny(ADDONS.filter((name) => actual[name] !== expected[name]).map((name) => actual[name]));
}

/**
 * Bundles the program with esbuild's defaults for Node, which leaves the addons' binaries behind,
 * and checks that the error says to mark the packages as external. This function then follows that
 * advice, and checks that the addons work.
 */
export function checkNodeBundles(project: string): void {
  for (const format of ['esm', 'cjs'] as const) {
    const outfile = join(project, 'dist', format === 'esm' ? 'server.mjs' : 'server.cjs');
    const entryPoints = [join(project, PROGRAM)];
    const options = { entryPoints, outfile, format, bundle: true, platform: 'node' } as const;
    buildSync(options);
    const outcomes = outcomesOf(project, outfile);
    const unhelpful = ADDONS.filter(
      (name) => !outcomes[name].includes(`external:@softmax/${name}`),
    );
    throwIfAny(unhelpful.map((name) => `${name}, as ${format}: ${outcomes[name]}`));
    buildSync({ ...options, external: ADDONS.map((name) => `@softmax/${name}`) });
    checkSameOutcomes(project, project, outfile);
  }
}

/**
 * A published tarball has a binary for every platform, but the tarball under test has only this
 * machine's. This copies that binary to the other platforms' folders, so that the check can see
 * whether tracing leaves them out. It returns the files that a deployment to this platform needs.
 */
function addOtherPlatforms(project: string, name: string): string[] {
  const dist = join(installedFolder(project, name), 'dist');
  const filesIn = (folder: string): string[] =>
    existsSync(join(dist, folder))
      ? readdirSync(join(dist, folder)).map((file) => join(dist, folder, file))
      : [];
  const [own] = filesIn('native');
  if (own === undefined) return [];
  for (const platform of TARGET_NAMES) {
    const folder = join(dist, 'native', platform);
    if (folder !== own) cpSync(own, folder, { recursive: true });
  }
  return [join(own, `${name}.node`), ...filesIn('kernels')].map((file) => relative(project, file));
}

/**
 * Traces a copy of the project, and checks that only this platform's binaries are included. It then
 * runs the program from a folder that has only the traced files.
 */
export async function checkFileTrace(project: string): Promise<string> {
  using scratch = scratchFolder('trace');
  const [base, deployed] = [join(scratch.path, 'project'), join(scratch.path, 'deployed')];
  cpSync(project, base, { recursive: true });
  const needed = ADDONS.flatMap((name) => addOtherPlatforms(base, name));
  const { fileList } = await nodeFileTrace([join(base, PROGRAM)], { base, processCwd: base });
  const binaries = [...fileList].filter((file) => file.endsWith('.node'));
  throwIfAny([
    ...needed.filter((file) => !fileList.has(file)).map((file) => `${file} is left out`),
    ...binaries.filter((file) => !needed.includes(file)).map((file) => `${file} is shipped`),
  ]);
  for (const file of fileList) cpSync(join(base, file), join(deployed, file));
  checkSameOutcomes(project, deployed, PROGRAM);
  return `${binaries.length} binaries among ${fileList.size} files`;
}
