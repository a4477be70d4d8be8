import '@softmax/setup/dawn-polling';
import { tmpdir } from 'node:os';
import { canRun, findSwiftShader } from '@softmax/setup';
import { expect, onTestFinished } from 'vitest';
import { create } from 'webgpu';
import { requestDevice } from './suite.js';

const onRealGpu = process.env.SOFTMAX_REAL_GPU === '1';
export const hasDawn = canRun("Chromium's SwiftShader", onRealGpu || findSwiftShader());
if (hasDawn && !onRealGpu) process.env.VK_ICD_FILENAMES = findSwiftShader();
process.env.XDG_RUNTIME_DIR ??= tmpdir();

export const gpu = create([]);

/** A device with the default limits, for one test. */
export async function testDevice(): Promise<GPUDevice> {
  const device = await requestDevice(gpu);
  onTestFinished(() => device.destroy());
  return device;
}

/** Replaces one member of a WebGPU object. */
export function override(object: object, name: string, value: unknown): void {
  Object.defineProperty(object, name, { value, configurable: true, writable: true });
}

/** Holds a device to small bindings, few workgroups and compatibility-sized ones. */
export function shrink(device: GPUDevice, bindingBytes: number): void {
  override(device, 'limits', {
    maxBufferSize: device.limits.maxBufferSize,
    maxStorageBuffersPerShaderStage: 8,
    maxStorageBufferBindingSize: bindingBytes,
    maxComputeInvocationsPerWorkgroup: 128,
    maxComputeWorkgroupSizeX: 128,
    maxComputeWorkgroupsPerDimension: 7,
  });
  const createBindGroup = device.createBindGroup.bind(device);
  override(device, 'createBindGroup', (descriptor: GPUBindGroupDescriptor) => {
    for (const { resource } of descriptor.entries) {
      const { size, buffer } = resource as GPUBufferBinding;
      expect(size ?? buffer.size).toBeLessThanOrEqual(bindingBytes);
    }
    return createBindGroup(descriptor);
  });
}

/** Counts the calls of a method. */
export function counted(object, name) {
  const original = object[name].bind(object);
  const counter = { calls: 0 };
  override(object, name, (...args) => {
    counter.calls++;
    return original(...args);
  });
  return counter;
}
