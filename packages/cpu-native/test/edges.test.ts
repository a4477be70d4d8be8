import { spawnSync } from 'node:child_process';
import { expect, it } from 'vitest';
import { inPackage, instructionSets } from './support/addon.js';

it.each(instructionSets)('%s touches no byte beside a tensor', { timeout: 120_000 }, (set) => {
  const args = [inPackage('test/support/edges.js'), inPackage('dist/index.js'), set];
  const { signal, stdout, stderr } = spawnSync(process.execPath, args, { encoding: 'utf8' });
  expect({ signal, stderr }).toEqual({ signal: null, stderr: '' });
  expect(stdout).toMatch(/^[1-9]\d+ calls stayed inside/);
});

it.runIf(process.platform === 'linux')('the pages around a WebAssembly memory are unmapped', () => {
  const source = `
    const { buffer } = new WebAssembly.Memory({ initial: 13 });
    console.log(require('node:fs').readFileSync('/proc/self/maps', 'utf8'), buffer.byteLength);`;
  const { stdout } = spawnSync(process.execPath, ['-e', source], { encoding: 'utf8' });
  const areas = [...stdout.matchAll(/^(\w+)-(\w+) (...)/gm)].map(([, from, to, access]) => ({
    bytes: Number(BigInt(`0x${to}`) - BigInt(`0x${from}`)),
    access,
  }));
  const at = areas.findIndex(({ bytes, access }) => bytes === 13 * 65536 && access === 'rw-');
  expect([areas[at - 1].access, areas[at + 1].access]).toEqual(['---', '---']);
});
