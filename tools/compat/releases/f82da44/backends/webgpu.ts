import assert from 'node:assert/strict';
import { createEngine } from '@softmax/core';
import { gpuBufferOf, webgpu } from '@softmax/webgpu';
import { logits, near, P } from '../values.js';

/** `GPUBufferUsage.MAP_READ | COPY_DST` and `GPUMapMode.READ`; Node has no such globals. */
const [USAGE, READ] = [0x01 | 0x08, 0x01];

interface Host {
  /** A device that is the program's own. */
  requestDevice(): Promise<GPUDevice>;
}

export async function aResultInTheProgramsOwnCommands(host: Host): Promise<void> {
  const device = await host.requestDevice();
  const engine = await createEngine(webgpu({ device }));
  const y = engine.device.softmax(engine.device.upload(logits()));
  const shared: { buffer: GPUBuffer; offset: number; size: number } = gpuBufferOf(engine, y);
  assert.equal(shared.size, 32);
  const copy = device.createBuffer({ size: shared.size, usage: USAGE });
  const encoder = device.createCommandEncoder();
  encoder.copyBufferToBuffer(shared.buffer, shared.offset, copy, 0, shared.size);
  device.queue.submit([encoder.finish()]);
  await copy.mapAsync(READ);
  near(new Float32Array(copy.getMappedRange()), P);
  engine.dispose();
  device.destroy();
}
