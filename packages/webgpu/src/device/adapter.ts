// Opens a WebGPU device, checks that it can run the kernels, and reads its name and limits.

import { messageOf, SoftmaxError } from '@softmax/core/backend';
import { fallbackGpu } from '#fallback-gpu';
import type { DeviceLimits } from '../planner/plan.js';

/**
 * A device that this backend opened. `gpu` is the object that it came from. It is kept because in
 * Dawn, the WebGPU library that Node uses, it must outlive the device.
 */
export interface OpenedDevice {
  readonly gpu: GPU;
  readonly device: GPUDevice;
}

/** The most storage buffers that any kernel binds. It equals WebGPU's default limit. */
const STORAGE_BINDINGS = 8;
/**
 * The largest subgroup size that WebGPU allows, which is assumed if the device does not report its
 * own.
 */
const LARGEST_SUBGROUP = 128;
const LLVMPIPE = /llvmpipe|lavapipe/i;
/**
 * Mesa's software driver, llvmpipe, silently ends a thread's loops after this many iterations in
 * all.
 */
const LLVMPIPE_ITERATIONS = 65535;
const SOFTWARE = /swiftshader|llvmpipe|lavapipe|software|basic render/i;

/**
 * Opens a device with the adapter's largest buffers, and with subgroups if the adapter has them.
 */
export async function openDevice(): Promise<OpenedDevice> {
  const gpu = (globalThis as { navigator?: { gpu?: GPU } }).navigator?.gpu ?? (await fallbackGpu());
  const request = { powerPreference: 'high-performance' } as const;
  const adapter =
    (await gpu.requestAdapter(request)) ??
    (await gpu.requestAdapter({ ...request, featureLevel: 'compatibility' }));
  if (adapter === null) {
    throw new SoftmaxError(
      'UNAVAILABLE',
      'WebGPU found no adapter; update the GPU driver, or list a CPU backend after this one.',
    );
  }
  const { maxBufferSize, maxStorageBufferBindingSize } = adapter.limits;
  try {
    const device = await adapter.requestDevice({
      requiredFeatures: adapter.features.has('subgroups') ? ['subgroups'] : [],
      requiredLimits: { maxBufferSize, maxStorageBufferBindingSize },
    });
    return { gpu, device };
  } catch (cause) {
    const message = `The adapter gave no device (${messageOf(cause)}); list a CPU backend after this one.`;
    throw new SoftmaxError('UNAVAILABLE', message, { cause });
  }
}

/**
 * Returns whether to use subgroups, given the user's `subgroups` option. Throws `UNAVAILABLE` if
 * the device cannot run the kernels.
 */
export function checkDevice(
  { features, limits }: GPUDevice,
  subgroups: boolean | undefined,
): boolean {
  if (limits.maxStorageBuffersPerShaderStage < STORAGE_BINDINGS) {
    throw new SoftmaxError(
      'UNAVAILABLE',
      `The device binds ${limits.maxStorageBuffersPerShaderStage} storage buffers; request one with at least ${STORAGE_BINDINGS}.`,
    );
  }
  if (subgroups && !features.has('subgroups')) {
    throw new SoftmaxError(
      'UNAVAILABLE',
      "The device lacks the feature 'subgroups'; request it, or leave the subgroups option out.",
    );
  }
  return subgroups ?? features.has('subgroups');
}

export function limitsOf({ limits, adapterInfo }: GPUDevice, usesSubgroups: boolean): DeviceLimits {
  return {
    maxThreads: Math.min(limits.maxComputeInvocationsPerWorkgroup, limits.maxComputeWorkgroupSizeX),
    maxGroups: Math.min(limits.maxComputeWorkgroupsPerDimension, 2 ** 20),
    bindingBytes: limits.maxStorageBufferBindingSize,
    bufferBytes: limits.maxBufferSize,
    subgroupSize: usesSubgroups ? (adapterInfo?.subgroupMaxSize ?? LARGEST_SUBGROUP) : 0,
    ...(LLVMPIPE.test(adapterName(adapterInfo)) && { maxIterations: LLVMPIPE_ITERATIONS }),
  };
}

/** Whether the device is emulated on the CPU. */
export function isSoftware({ adapterInfo: info }: GPUDevice): boolean {
  return Boolean(info?.isFallbackAdapter) || SOFTWARE.test(adapterName(info));
}

export function adapterName(info: GPUAdapterInfo | undefined): string {
  const name = info?.description || `${info?.vendor ?? ''} ${info?.architecture ?? ''}`.trim();
  const model = info?.architecture && !name.toLowerCase().includes(info.architecture.toLowerCase());
  return model ? `${name}, ${info.architecture}` : name || 'an unnamed adapter';
}
