// Installs the built packages outside the checkout, and uses them there. With `--all` it downloads
// more runtimes and tools, installs from git, and tries other compilers. `--scenario` runs only the
// named one of those tries.

import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { canRun, findChromium } from '@softmax/setup';
import { bundle, visit } from './bundlers.js';
import {
  readmeExample,
  runFirstSteps,
  runInRuntime,
  typeCheck,
  writeConsumer,
} from './consumer.js';
import { checkFileTrace, checkNodeBundles } from './deploy.js';
import { publicNames } from './doc-comments.js';
import { checkGitWithNpm } from './git-with-npm.js';
import {
  installedFolder,
  installFromGit,
  installWithNpm,
  installWithPnpm,
  PACKAGES,
  pack,
} from './install.js';
import { installScripts, metadataProblems, publintMessages, unbundledFiles } from './manifests.js';
import { AT_HAND, fetchPrograms, type Programs } from './programs.js';
import { check, throwIfAny } from './report.js';
import { run } from './run.js';
import { checkSize, checkTreeShaking } from './size.js';
import { checkToolchains } from './toolchains.js';
import { runInWorkerd } from './workerd.js';

function checkInstall(
  route: string,
  project: string,
  install: (project: string) => void,
): Promise<boolean> {
  return check(`${route}, then the README's example and softmax-conformance`, () => {
    install(project);
    writeConsumer(project);
    return runFirstSteps(project);
  });
}

async function checkContents(project: string): Promise<void> {
  const folders = PACKAGES.map((name) => installedFolder(project, name));
  await check('metadata, README and LICENSE', () => throwIfAny(folders.flatMap(metadataProblems)));
  await check('no install scripts', () => throwIfAny(folders.flatMap(installScripts)));
  await check('only bundled JavaScript', () => throwIfAny(folders.flatMap(unbundledFiles)));
  await check('publint', async () =>
    throwIfAny((await Promise.all(folders.map(publintMessages))).flat()),
  );
  await check('doc comments', () => {
    const names = folders.flatMap(publicNames);
    throwIfAny(names.flatMap(({ name, isDocumented }) => (isDocumented ? [] : `${name} has none`)));
    return `${names.length} public names`;
  });
  await check('core plus wasm-simd, minified and gzipped', () => checkSize(project));
  await check('tree shaking', () => checkTreeShaking(project));
}

async function checkUse(project: string, programs: Programs): Promise<void> {
  for (const [name, runtime] of Object.entries(programs.runtimes)) {
    await check(`${name}, import and require`, () => runInRuntime(project, runtime));
  }
  for (const [name, compiler] of Object.entries(programs.compilers)) {
    await check(`${name}, strict, without DOM or WebGPU types`, () => typeCheck(project, compiler));
  }
  for (const [name, bundler] of Object.entries(programs.bundlers)) {
    const isBuilt = await check(`${name} builds`, () => bundle(project, bundler));
    if (isBuilt && canRun('Chromium', findChromium())) {
      await check(`${name}'s build in Chromium`, () => visit(project));
    }
  }
  await check('a bundle for Node says to mark the addons external', () =>
    checkNodeBundles(project),
  );
  await check('@vercel/nft ships one binary of each addon', () => checkFileTrace(project));
  const { workerd } = programs;
  if (workerd !== undefined) await check('workerd', () => runInWorkerd(project, workerd));
}

async function checkEverything(scratch: string, all: boolean): Promise<void> {
  const programs = all ? fetchPrograms(join(scratch, 'programs')) : AT_HAND;
  const tarballs = pack(join(scratch, 'tarballs'));

  await check('a dry run of publishing', () => {
    for (const tarball of tarballs)
      run(scratch, ['npm', 'publish', '--dry-run', '--offline'], tarball);
    return `${tarballs.length} packages`;
  });

  const npm = join(scratch, 'npm');
  if (await checkInstall('tarballs with npm', npm, (to) => installWithNpm(to, tarballs))) {
    await checkContents(npm);
    await checkUse(npm, programs);
  }
  const pnpm = join(scratch, 'pnpm');
  const isInstalled = await checkInstall('tarballs with pnpm', pnpm, (to) =>
    installWithPnpm(to, tarballs),
  );
  if (isInstalled) {
    // pnpm shows a package only the dependencies that it declares.
    await check('every entry point under pnpm', () => runInRuntime(pnpm, [process.execPath]));
  }

  const { areTheTypesWrong } = programs;
  if (areTheTypesWrong !== undefined) {
    await check('are-the-types-wrong', () => {
      // That rule is for versions of Node that cannot require an ES module, which `engines` excludes.
      const flags = ['--no-definitely-typed', '--ignore-rules', 'cjs-resolves-to-esm'];
      // TypeScript resolves no `.wasm` file; the host's own types declare what importing one gives.
      flags.push('--exclude-entrypoints', 'softmax.wasm');
      for (const tarball of tarballs) run(scratch, areTheTypesWrong, tarball, ...flags);
    });
  }
  if (all) {
    await check("git URL with npm, then the README's example", () =>
      checkGitWithNpm(join(scratch, 'git-npm')),
    );
    const needed = `${readmeExample()} @softmax/wasm-simd @softmax/conformance`;
    const names = PACKAGES.filter((name) => needed.includes(`@softmax/${name}`));
    await checkInstall(`git URL with pnpm (${names.join(', ')})`, join(scratch, 'git'), (to) =>
      installFromGit(to, names),
    );
  }
}

const { values } = parseArgs({
  options: {
    all: { type: 'boolean', default: false },
    scenario: { type: 'string', multiple: true },
  },
});
if (values.scenario === undefined) {
  const scratch = mkdtempSync(join(tmpdir(), 'softmax-install-'));
  await checkEverything(scratch, values.all);
  if (process.exitCode) console.log(`The projects are kept in ${scratch}.`);
  else rmSync(scratch, { recursive: true });
}
if (values.all || values.scenario) await checkToolchains(values.scenario);
