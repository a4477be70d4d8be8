// Runs in every host, so it takes nothing from Node.

import {
  type ConformanceOptions,
  type ConformanceReport,
  formatReport,
  runConformance,
} from '@softmax/conformance';
import { webgpu } from '../../dist/index.js';

export interface SuiteOptions extends ConformanceOptions {
  readonly subgroups?: boolean;
  readonly skipsPins?: boolean;
}

export interface SuiteResult {
  readonly report: ConformanceReport;
  /** The errors that escaped the backend's scopes. */
  readonly uncaptured: readonly string[];
  /** The label of each shader that was compiled. */
  readonly shaders: readonly string[];
  readonly text: string;
}

export async function requestDevice(gpu: GPU): Promise<GPUDevice> {
  const adapter = await gpu.requestAdapter();
  if (adapter === null) throw new Error('WebGPU found no adapter');
  const requiredFeatures: GPUFeatureName[] = adapter.features.has('subgroups') ? ['subgroups'] : [];
  return adapter.requestDevice({ requiredFeatures });
}

/** All engines share one device, and so compile each pipeline once. */
export async function runSuite(
  device: GPUDevice,
  { subgroups, skipsPins, ...options }: SuiteOptions,
): Promise<SuiteResult> {
  const uncaptured: string[] = [];
  device.onuncapturederror = ({ error }) => uncaptured.push(error.message);
  const shaders: string[] = [];
  const createShaderModule = device.createShaderModule.bind(device);
  Object.defineProperty(device, 'createShaderModule', {
    configurable: true,
    value: (descriptor: GPUShaderModuleDescriptor) => {
      shaders.push(descriptor.label ?? '');
      return createShaderModule(descriptor);
    },
  });
  const report = await runConformance(
    (pin) => ({ ...webgpu({ ...pin, device, subgroups }), ...(skipsPins && { strategies: [] }) }),
    options,
  );
  return { report, uncaptured, shaders, text: formatReport(report) };
}

export async function runOnNewDevice(gpu: GPU, options: SuiteOptions): Promise<SuiteResult> {
  const device = await requestDevice(gpu);
  return runSuite(device, options).finally(() => device.destroy());
}

export default function main(options: SuiteOptions): Promise<SuiteResult> {
  return runOnNewDevice(navigator.gpu, options);
}
