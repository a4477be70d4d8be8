import { spawnSync } from 'node:child_process';
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { expect, onTestFinished, test, vi } from 'vitest';

vi.setConfig({ testTimeout: 60_000 });

const PACKAGE = fileURLToPath(new URL('..', import.meta.url));
const BIN = join(PACKAGE, 'bin/softmax-conformance.js');
const FLIPPED = './test/backends/flipped-mask.js';
const MASKED = ['--filter', 'options: softmax float32 [2,9,5] mask'];

function run(args, cwd = PACKAGE) {
  return spawnSync(process.execPath, [BIN, ...args], { cwd, encoding: 'utf8' });
}

test('a right backend exits 0, with progress apart from the report', () => {
  const { status, stdout, stderr } = run(['@softmax/core', '--export', 'reference', ...MASKED]);
  expect(stdout).toMatch(/^PASS reference.*worst error: 0\.\d+ of its bound/s);
  expect(stderr).toMatch(/^\[1\/\d+\] options\n$/);
  expect(status).toBe(0);
});

test('a wrong backend exits 1, and the printed command repeats the failure', () => {
  const first = run([FLIPPED, '--options', '{"flip":true}', '--seed', '3', ...MASKED]);
  expect(first.status).toBe(1);
  const [failure, rerun] = first.stdout.match(
    /FAIL .*\n.*\n {2}rerun with: softmax-conformance (.*)/,
  );
  const again = spawnSync('sh', ['-c', `"$0" "$1" ${rerun}`, process.execPath, BIN], {
    cwd: PACKAGE,
    encoding: 'utf8',
  });
  expect(again.stdout).toContain(failure);
  expect(again.stdout).toContain('cases: 0 passed, 1 failed');
});

test('--json prints the report, keeping values that JSON lacks', () => {
  const { stdout } = run([
    FLIPPED,
    '--json',
    '--strategy',
    'long',
    '--max-elements',
    '90',
    ...MASKED,
  ]);
  expect(JSON.parse(stdout)).toMatchObject({
    version: 1,
    ok: false,
    engines: [{ strategy: 'long' }],
    worst: { share: 'Infinity' },
  });
});

test('--options reaches the factory', () => {
  expect(run([FLIPPED, '--options', '{"flip":false}', ...MASKED]).status).toBe(0);
});

test('an import-only package is found by name or by folder, and --list runs nothing', () => {
  const project = mkdtempSync(join(tmpdir(), 'conformance-'));
  onTestFinished(() => rmSync(project, { recursive: true }));
  const folder = join(project, 'node_modules/stranger');
  const manifest = { name: 'stranger', type: 'module', exports: { import: './main.js' } };
  const source = new URL('backends/flipped-mask.js', import.meta.url);
  mkdirSync(folder, { recursive: true });
  writeFileSync(join(folder, 'package.json'), JSON.stringify(manifest));
  writeFileSync(join(folder, 'main.js'), `export { default as stranger } from '${source}';`);
  for (const module of ['stranger', folder]) {
    const { status, stdout } = run([module, '--list', '--filter', 'widths: 16777216'], project);
    expect([status, stdout]).toEqual([0, 'widths: softmax float32 [1,16777216]\n']);
  }
});

test('--help exits 0', () => {
  expect(run(['--help'])).toMatchObject({ status: 0, stdout: expect.stringContaining('Usage:') });
});

test.for([
  [[], /Name one package/],
  [[FLIPPED, '--fitler', 'x'], /Unknown option '--fitler'/],
  [[FLIPPED, '--seed', '1.5'], /--seed is '1.5'/],
  [[FLIPPED, '--options', '{flip}'], /--options is not JSON/],
  [[FLIPPED, '--options', '{"strategy":"long"}'], /use --strategy/],
  [[FLIPPED, '--options', '{"unavailable":true}'], /There is no device/],
  [[FLIPPED, '--filter', 'nothing at all'], /matches no case/],
  [['not-installed'], /Cannot find 'not-installed'/],
  [['@softmax/core'], /pass --export with one of .*reference/],
])('%j exits 2', ([args, message]) => {
  expect(run(args)).toMatchObject({
    status: 2,
    stdout: '',
    stderr: expect.stringMatching(message),
  });
});
