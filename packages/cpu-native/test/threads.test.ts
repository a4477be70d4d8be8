import { execFileSync, spawnSync } from 'node:child_process';
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { IS_WHOLE_SUITE } from '@softmax/setup';
import { describe, expect, it, onTestFinished } from 'vitest';
import { containerCores, fastCores } from '../dist/threads.js';
import { hasAddon, inPackage, runScript } from './support/addon.js';

function folderWith(files) {
  const root = mkdtempSync(join(tmpdir(), 'cpu-native-'));
  onTestFinished(() => rmSync(root, { recursive: true }));
  for (const [path, text] of Object.entries(files)) {
    mkdirSync(dirname(join(root, path)), { recursive: true });
    writeFileSync(join(root, path), text);
  }
  return root;
}

it.each([
  [{}, Number.POSITIVE_INFINITY],
  [{ 'sys/fs/cgroup/cpu.max': 'max 100000\n' }, Number.POSITIVE_INFINITY],
  [{ 'sys/fs/cgroup/cpu.max': '150000 100000\n' }, 2],
  [
    {
      'sys/fs/cgroup/cpu/cpu.cfs_quota_us': '3000\n',
      'sys/fs/cgroup/cpu/cpu.cfs_period_us': '1000\n',
    },
    3,
  ],
  [
    {
      'proc/self/cgroup': '0::/a/b\n',
      'sys/fs/cgroup/a/cpu.max': '400000 100000\n',
      'sys/fs/cgroup/a/b/cpu.max': '800000 100000\n',
    },
    4,
  ],
])('a container with %j allows %d cores', (files, cores) => {
  expect(containerCores(folderWith(files))).toBe(cores);
});

it.each([
  [
    'an M1 Pro',
    [
      ['Performance', 8],
      ['Efficiency', 2],
    ],
    8,
  ],
  [
    'an M5',
    [
      ['Super', 4],
      ['Efficiency', 6],
    ],
    4,
  ],
  [
    'an M5 Max',
    [
      ['Super', 6],
      ['Performance', 12],
    ],
    18,
  ],
  [
    'a system that does not name its levels',
    [
      ['', 4],
      ['', 4],
    ],
    4,
  ],
  ['a system that reports no levels', [], 0],
])('counts the fast cores of %s', (_, levels, expected) => {
  expect(fastCores(levels.map(([name, cores]) => ({ name, cores })))).toBe(expected);
});

describe.runIf(hasAddon)('the pool', { timeout: 120_000 }, () => {
  it('follows the CPU affinity', () => {
    const body = 'print((await createEngine(cpuNative())).info.threads);';
    expect(runScript(body, { prefix: ['taskset', '1'] })).toBe(1);
  });

  it.each([
    ['disposed', 'engine.dispose()'],
    ['collected', 'engine = null'],
  ])('starts for a large call, sleeps when idle, and ends once its engine is %s', (_, end) => {
    const result = runScript(`
      import { readdirSync, readFileSync } from 'node:fs';
      let engine = await createEngine(cpuNative({ threads: 4 }));
      const before = readdirSync('/proc/self/task');
      const added = () => readdirSync('/proc/self/task').filter((id) => !before.includes(id));
      const stateOf = (id) => readFileSync('/proc/self/task/' + id + '/stat', 'utf8').split(' ')[2];
      const settle = async (isDone) => {
        for (let i = 0; i < 500 && !isDone(); i++) await new Promise((go) => setTimeout(go, 10));
      };
      engine.sync.softmax(new Float32Array(1000));
      const small = added().length;
      engine.sync.softmax(new Float32Array(1 << 20));
      await settle(() => added().every((id) => stateOf(id) === 'S'));
      const idle = added().map(stateOf);
      ${end};
      await settle(() => { gc(); return added().length === 0; });
      print({ small, idle, ended: added().length });`);
    expect(result).toEqual({ small: 0, idle: ['S', 'S', 'S'], ended: 0 });
  });

  it.runIf(IS_WHOLE_SUITE)('passes under ThreadSanitizer', () => {
    const program = join(folderWith({}), 'pool');
    const flags = ['-std=c++20', '-O1', '-g', '-Wall', '-Wextra', '-Werror', '-fsanitize=thread'];
    const includes = ['-Iaddon', '-Isrc', '-I../native/include'];
    const sources = ['test/native/pool.cc', 'addon/pool.cc'];
    execFileSync('g++', [...flags, ...includes, ...sources, '-o', program], { cwd: inPackage('') });
    const { status, stdout, stderr } = spawnSync(program, { encoding: 'utf8' });
    expect({ status, stdout, stderr }).toEqual({ status: 0, stdout: '0 wrong\n', stderr: '' });
  });
});
