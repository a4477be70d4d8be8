import { execFileSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { canRun } from '@softmax/setup';
import { loadAddon } from '../../dist/addon.js';

export const inPackage = (path) => fileURLToPath(new URL(`../../${path}`, import.meta.url));

export const hasAddon = canRun('The native CPU addon (g++)', existsSync(inPackage('dist/native')));
export const instructionSets = hasAddon ? Object.keys(loadAddon().vectorBytes) : [];

/** Runs a module in a process of its own, which must exit by itself, and gives what it printed. */
export function runScript(body, { backend = inPackage('dist/index.js'), prefix = [] } = {}) {
  const source = `
    import { createEngine } from '@softmax/core';
    import { cpuNative } from ${JSON.stringify(backend)};
    const print = (value) => console.log(JSON.stringify(value));
    ${body}`;
  const [program, ...args] = [...prefix, process.execPath, '--expose-gc', '--input-type=module'];
  const options = { cwd: inPackage(''), input: source, encoding: 'utf8', timeout: 60_000 };
  return JSON.parse(execFileSync(program, args, options));
}

export function problemOf(outer, length, inner, rest = {}) {
  const plain = {
    bias: null,
    mask: null,
    causal: null,
    dropout: null,
    loss: null,
    selection: null,
    emptyRows: 'nan',
  };
  return {
    operation: 'softmax',
    type: 'float32',
    scale: 1,
    outer,
    length,
    inner,
    ...plain,
    ...rest,
  };
}
