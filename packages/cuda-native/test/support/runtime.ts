import { spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { createEngine } from '@softmax/core';
import { encodeFloats } from '@softmax/core/spec';
import { isBuilt } from '@softmax/ptx-sim';
import { canRun } from '@softmax/setup';
import { expect, onTestFinished } from 'vitest';
import { cudaNative } from '../../dist/index.js';

export const builtPath = (name) => fileURLToPath(new URL(`../../dist/${name}`, import.meta.url));
export const MIB = 1 << 20;
const onRealGpu = process.env.SOFTMAX_REAL_GPU === '1';

export const hasDriver = canRun(
  'The CUDA addon or the simulator',
  existsSync(builtPath('native')) && (onRealGpu || isBuilt),
);
/** For checks that inject faults or count the driver's resources. */
export const hasSimulator = hasDriver && !onRealGpu;
if (onRealGpu) process.stderr.write('\n!!! The checks that need the simulator DID NOT RUN.\n\n');

export const withCode = (code, message = /./) =>
  expect.objectContaining({ name: 'SoftmaxError', code, message: expect.stringMatching(message) });

export const noise = (at) => Math.abs((Math.sin(at + 1) * 43758.5453) % 1);

export function tensorOf(dims, valueAt, type = 'float32') {
  const length = dims.reduce((product, size) => product * size);
  const values = new Float64Array(length).map((_, at) => valueAt(at));
  return { data: encodeFloats(values, type), dims, type };
}

export async function openEngine(options = {}) {
  const engine = await createEngine(cudaNative(options));
  onTestFinished(() => engine.dispose());
  return engine;
}

/** Runs a module in a process of its own, which must end by itself, and parses what it prints. */
export function runScript(source, env = {}, backend = builtPath('index.js')) {
  const prelude = `
    import { createEngine } from '@softmax/core';
    import { cudaNative } from ${JSON.stringify(backend)};
    const print = (value) => console.log(JSON.stringify(value));`;
  const { status, stdout, stderr } = spawnSync(
    process.execPath,
    ['--expose-gc', '--input-type=module', '--eval', prelude + source],
    {
      cwd: fileURLToPath(new URL('../..', import.meta.url)),
      env: { ...process.env, ...env },
      encoding: 'utf8',
      timeout: 60_000,
    },
  );
  expect({ status, stderr }).toMatchObject({ status: 0 });
  return JSON.parse(stdout);
}
