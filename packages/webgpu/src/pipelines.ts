// Shaders and pipelines, made on first use and shared by every engine on a device. Shapes are in
// the job, so none of them needs a shader of its own.

import { isBackward, isFused, type Problem } from '@softmax/core/backend';
import { WGSL } from './generated/wgsl.js';
import { isLog } from './job.js';
import { Phase, type StrategyName, type WebGpuPlan } from './plan.js';

type File = keyof typeof WGSL;

const COMPUTE_STAGE = 4;
const COMMON: readonly File[] = ['job', 'bits', 'totals', 'formulas', 'load-store'];
const ROWS: readonly File[] = ['row', 'reduce', 'rows-main'];
const FILES: Readonly<Record<StrategyName, readonly File[]>> = {
  narrow: [...ROWS, 'in-registers'],
  registers: [...ROWS, 'in-registers'],
  streaming: [...ROWS, 'two-passes', 'streaming'],
  split: [...ROWS, 'two-passes', 'split'],
  strided: ['strided'],
};

/** In the order of job.wgsl. */
const BINDINGS: readonly GPUBufferBindingLayout[] = [
  { type: 'uniform' },
  ...Array.from({ length: 4 }, (): GPUBufferBindingLayout => ({ type: 'read-only-storage' })),
  ...Array.from({ length: 3 }, (): GPUBufferBindingLayout => ({ type: 'storage' })),
];

function accessFiles({ type }: Problem, isPacked: boolean): File[] {
  if (type === 'float32')
    return ['access/words', isPacked ? 'access/packed-float' : 'access/loose-float'];
  return isPacked ? ['access/words', 'access/packed-half'] : ['access/loose-half'];
}

function hasExtras(problem: Problem): boolean {
  const { operation, scale, causal } = problem;
  return isLog(operation) || scale !== 1 || causal !== null || isFused(problem);
}

export class Pipelines {
  static readonly #byDevice = new WeakMap<GPUDevice, Pipelines>();
  readonly bindings: GPUBindGroupLayout;
  readonly #device: GPUDevice;
  readonly #layout: GPUPipelineLayout;
  readonly #modules = new Map<string, GPUShaderModule>();
  readonly #pipelines = new Map<string, GPUComputePipeline>();

  static of(device: GPUDevice): Pipelines {
    const pipelines = Pipelines.#byDevice.get(device) ?? new Pipelines(device);
    Pipelines.#byDevice.set(device, pipelines);
    return pipelines;
  }

  private constructor(device: GPUDevice) {
    this.#device = device;
    this.bindings = device.createBindGroupLayout({
      entries: BINDINGS.map((buffer, binding) => ({ binding, buffer, visibility: COMPUTE_STAGE })),
    });
    this.#layout = device.createPipelineLayout({ bindGroupLayouts: [this.bindings] });
  }

  get(
    problem: Problem,
    plan: WebGpuPlan,
    phase: Phase,
    usesSubgroups: boolean,
  ): GPUComputePipeline {
    const { strategy, isPacked, threads } = plan;
    const first: File[] =
      strategy === 'strided' ? [] : [usesSubgroups ? 'subgroups' : 'no-subgroups'];
    const files = [...first, ...accessFiles(problem, isPacked), ...COMMON, ...FILES[strategy]];
    const name = files.filter((file) => !COMMON.includes(file) && !ROWS.includes(file)).join(' ');
    const constants = {
      THREADS: threads,
      BACKWARD: Number(isBackward(problem.operation)),
      EXTRAS: Number(hasExtras(problem)),
      PHASE: strategy === 'split' ? phase : Phase.Whole,
    };
    const label = `${name} ${Object.values(constants).join(' ')}`;
    let pipeline = this.#pipelines.get(label);
    if (pipeline === undefined) {
      const module = this.#module(name, files);
      const compute = { module, entryPoint: 'main', constants };
      pipeline = this.#device.createComputePipeline({ label, layout: this.#layout, compute });
      this.#pipelines.set(label, pipeline);
    }
    return pipeline;
  }

  #module(label: string, files: readonly File[]): GPUShaderModule {
    const module =
      this.#modules.get(label) ??
      this.#device.createShaderModule({ label, code: files.map((file) => WGSL[file]).join('\n') });
    this.#modules.set(label, module);
    return module;
  }
}
