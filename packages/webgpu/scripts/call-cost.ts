// Measures the CPU time that a device call takes on the JavaScript thread with Dawn, and compares
// it with a bare WebGPU dispatch. It reads the thread's own CPU time from Linux's /proc, so other
// work on the machine has little effect on the figures.

import { readFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { createEngine } from '@softmax/core';
import { findSwiftShader } from '@softmax/setup/programs';
import { create } from 'webgpu';
import { Usage } from '../dist/buffers/usage.js';
import { webgpu, wrapGpuBuffer } from '../dist/index.js';

const CALLS = 200;
const WARM_ROUNDS = 10;
const ROUNDS = 21;
const DIMS = [1, 64];

if (process.env.SOFTMAX_REAL_GPU !== '1') process.env.VK_ICD_FILENAMES = findSwiftShader();
process.env.XDG_RUNTIME_DIR ??= tmpdir();
const gpu = create([]);
const device = await (await gpu.requestAdapter())?.requestDevice();
if (device === undefined) throw new Error('Dawn found no adapter.');
const engine = await createEngine(webgpu({ device }));

const code = `@group(0) @binding(0) var<uniform> scale: f32;
  @group(0) @binding(1) var<storage, read> x: array<f32>;
  @group(0) @binding(2) var<storage, read_write> y: array<f32>;
  @compute @workgroup_size(1) fn main() { y[0] = scale * x[0]; }`;
const compute = { module: device.createShaderModule({ code }) };
const pipeline = device.createComputePipeline({ layout: 'auto', compute });
const layout = pipeline.getBindGroupLayout(0);
const buffers = [Usage.Uniform, Usage.Storage, Usage.Storage].map((usage) =>
  device.createBuffer({ size: 256, usage }),
);

/**
 * The baseline: records dispatches that each create a bind group of three buffers, and submits them
 * together.
 */
const bare = (dispatches: number): void => {
  const encoder = device.createCommandEncoder();
  const pass = encoder.beginComputePass();
  for (let at = 0; at < dispatches; at++) {
    const entries = buffers.map((buffer, binding) => ({ binding, resource: { buffer } }));
    pass.setPipeline(pipeline);
    pass.setBindGroup(0, device.createBindGroup({ layout, entries }));
    pass.dispatchWorkgroups(1);
  }
  pass.end();
  device.queue.submit([encoder.finish()]);
};

function repeated(call: () => unknown): () => void {
  return () => {
    for (let at = 0; at < CALLS; at++) call();
  };
}

function nanoseconds(): number {
  // Asking for the CPU usage makes Linux bring the figure in `schedstat` up to date.
  process.cpuUsage();
  return Number(readFileSync('/proc/thread-self/schedstat', 'utf8').split(' ')[0]);
}

const [x, out] = [engine.device.empty(DIMS), engine.device.empty(DIMS)];
const wrapped = wrapGpuBuffer(engine, buffers[1], DIMS);
const WORK: Readonly<Record<string, () => void>> = {
  'a bare dispatch': () => bare(CALLS),
  'softmax into out': repeated(() => engine.device.softmax(x, { out })),
  'softmax into a new tensor': repeated(() => engine.device.softmax(x).dispose()),
  'a bare dispatch with its submit': repeated(() => bare(1)),
  'softmax of a wrapped buffer': repeated(() => engine.device.softmax(wrapped, { out })),
};

const times = new Map(Object.keys(WORK).map((name) => [name, [] as number[]]));
for (let round = 0; round < WARM_ROUNDS + ROUNDS; round++) {
  for (const [name, work] of Object.entries(WORK)) {
    const start = nanoseconds();
    work();
    // The backend submits and reads its error scopes in microtasks. Waiting for the next task
    // includes those in the time.
    await new Promise(setImmediate);
    if (round >= WARM_ROUNDS) times.get(name)?.push((nanoseconds() - start) / CALLS / 1000);
    await engine.device.synchronize();
  }
}
for (const [name, all] of times) {
  console.log(
    `${all
      .sort((a, b) => a - b)
      [ROUNDS >> 1].toFixed(1)
      .padStart(6)} µs  ${name}`,
  );
}
engine.dispose();
device.destroy();
