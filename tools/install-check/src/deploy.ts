// What becomes of the native packages when a server is bundled, or is traced for deployment.

import { cpSync, existsSync, mkdtempSync, readdirSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, relative } from 'node:path';
import { nodeFileTrace } from '@vercel/nft';
import { buildSync } from 'esbuild';
import { installedFolder } from './install.js';
import { throwIfAny } from './report.js';
import { run } from './run.js';

const ADDONS: readonly string[] = ['cpu-native', 'cuda-native'];
const PROGRAM = 'src/addons.js';

/** A tarball from `npm run pack` has all of these, and the one under test only this machine's. */
const PLATFORMS: readonly string[] = ['x64', 'arm64'].flatMap((arch) => [
  `linux-${arch}`,
  `linux-${arch}-musl`,
  `darwin-${arch}`,
  `win32-${arch}`,
]);

function outcomesOf(folder: string, program: string): Record<string, string> {
  return JSON.parse(run(folder, [process.execPath, program]));
}

/** Throws unless each addon opens, or fails to, as it does in the installed project. */
function checkSameOutcomes(project: string, folder: string, program: string): void {
  const [expected, actual] = [outcomesOf(project, PROGRAM), outcomesOf(folder, program)];
  throwIfAny(ADDONS.filter((name) => actual[name] !== expected[name]).map((name) => actual[name]));
}

/** Bundles with esbuild's defaults for Node, and then again as the error advises. */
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

/** Copies this machine's binary to every other platform's folder, and returns the files to ship. */
function addStandIns(project: string, name: string): string[] {
  const dist = join(installedFolder(project, name), 'dist');
  const filesIn = (folder: string): string[] =>
    existsSync(join(dist, folder))
      ? readdirSync(join(dist, folder)).map((file) => join(dist, folder, file))
      : [];
  const [own] = filesIn('native');
  if (own === undefined) return [];
  for (const platform of PLATFORMS) {
    const folder = join(dist, 'native', platform);
    if (folder !== own) cpSync(own, folder, { recursive: true });
  }
  return [join(own, `${name}.node`), ...filesIn('kernels')].map((file) => relative(project, file));
}

/** Traces a copy of the project, and runs the program from the traced files alone. */
export async function checkFileTrace(project: string): Promise<string> {
  const scratch = mkdtempSync(join(tmpdir(), 'softmax-trace-'));
  const [base, deployed] = [join(scratch, 'project'), join(scratch, 'deployed')];
  try {
    cpSync(project, base, { recursive: true });
    const needed = ADDONS.flatMap((name) => addStandIns(base, name));
    const { fileList } = await nodeFileTrace([join(base, PROGRAM)], { base, processCwd: base });
    const binaries = [...fileList].filter((file) => file.endsWith('.node'));
    throwIfAny([
      ...needed.filter((file) => !fileList.has(file)).map((file) => `${file} is left out`),
      ...binaries.filter((file) => !needed.includes(file)).map((file) => `${file} is shipped`),
    ]);
    for (const file of fileList) cpSync(join(base, file), join(deployed, file));
    checkSameOutcomes(project, deployed, PROGRAM);
    return `${binaries.length} binaries among ${fileList.size} files`;
  } finally {
    rmSync(scratch, { recursive: true });
  }
}
