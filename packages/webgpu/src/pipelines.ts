// Shaders and pipelines, made on first use and shared by every engine on a device. Shapes are in
// the job, so none of them needs a shader of its own.

import { type FloatType, isBackward, isFused, type Problem } from '@softmax/core/backend';
import { WGSL } from './generated/wgsl.js';
import { isLog } from './job.js';
import { Phase, type StrategyName, type WebGpuPlan } from './plan.js';
import { type Kernel, type ReductionPlan, readsLogits, type Step } from './reductions/plan.js';

type File = keyof typeof WGSL;

const COMPUTE_STAGE = 4;
const COMMON: readonly File[] = ['job', 'bits', 'totals', 'formulas', 'load-store'];
const ROWS: readonly File[] = ['row', 'reduce', 'rows-main'];
const COLUMNS: readonly File[] = ['column', 'columns-main'];
const FILES: Readonly<Record<StrategyName, readonly File[]>> = {
  narrow: [...ROWS, 'in-registers'],
  registers: [...ROWS, 'in-registers'],
  streaming: [...ROWS, 'two-passes', 'streaming'],
  split: [...ROWS, 'two-passes', 'split'],
  strided: [...COLUMNS, 'strided'],
};

const LOSS: readonly File[] = ['logits', 'loss/targets'];
const SELECT: readonly File[] = ['logits', 'select/entries'];
const KERNEL_FILES: Readonly<Record<Kernel, readonly File[]>> = {
  'loss/rows': [...ROWS, ...LOSS, 'slices', 'loss/formulas', 'loss/rows'],
  'loss/columns': [...COLUMNS, ...LOSS, 'loss/formulas', 'loss/columns'],
  'loss/sum': [...ROWS, ...LOSS, 'loss/sum'],
  'select/rows': [
    ...ROWS,
    ...SELECT,
    'slices',
    'select/field',
    'select/together',
    'select/radix',
    'select/draw',
    'select/rows',
  ],
  'select/sort': ['row', 'columns-main', ...SELECT, 'select/sort'],
};

export interface Pipeline {
  readonly pipeline: GPUComputePipeline;
  readonly layout: GPUBindGroupLayout;
}

/** The job, then the buffers that are read, then three that are written. */
function layoutOf(device: GPUDevice, reads: number): GPUBindGroupLayout {
  const types: GPUBufferBindingType[] = [
    'uniform',
    ...Array<GPUBufferBindingType>(reads).fill('read-only-storage'),
    ...Array<GPUBufferBindingType>(3).fill('storage'),
  ];
  const visibility = COMPUTE_STAGE;
  return device.createBindGroupLayout({
    entries: types.map((type, binding) => ({ binding, buffer: { type }, visibility })),
  });
}

function accessFiles(type: FloatType, isPacked: boolean): File[] {
  if (type === 'float32')
    return ['access/words', isPacked ? 'access/packed-float' : 'access/loose-float'];
  return isPacked ? ['access/words', 'access/packed-half'] : ['access/loose-half'];
}

function hasExtras(problem: Problem): boolean {
  const { scale, causal } = problem;
  return isLog(problem) || scale !== 1 || causal !== null || isFused(problem);
}

function shaderFiles(own: readonly File[], access: readonly File[], subgroups: boolean): File[] {
  const first: File[] = own.includes('reduce') ? [subgroups ? 'subgroups' : 'no-subgroups'] : [];
  return [...first, ...access, ...COMMON, ...own];
}

export class Pipelines {
  static readonly #byDevice = new WeakMap<GPUDevice, Pipelines>();
  readonly #device: GPUDevice;
  readonly #mapLayout: GPUBindGroupLayout;
  readonly #reductionLayout: GPUBindGroupLayout;
  readonly #modules = new Map<string, GPUShaderModule>();
  readonly #pipelines = new Map<string, Pipeline>();

  static of(device: GPUDevice): Pipelines {
    const pipelines = Pipelines.#byDevice.get(device) ?? new Pipelines(device);
    Pipelines.#byDevice.set(device, pipelines);
    return pipelines;
  }

  private constructor(device: GPUDevice) {
    this.#device = device;
    this.#mapLayout = layoutOf(device, 4);
    this.#reductionLayout = layoutOf(device, 5);
  }

  get(problem: Problem, plan: WebGpuPlan, phase: Phase, usesSubgroups: boolean): Pipeline {
    const { strategy, isPacked, threads } = plan;
    const access = accessFiles(problem.type, isPacked);
    const files = shaderFiles(['bindings', ...FILES[strategy]], access, usesSubgroups);
    return this.#pipeline(files, this.#mapLayout, {
      THREADS: threads,
      BACKWARD: Number(isBackward(problem.operation)),
      EXTRAS: Number(hasExtras(problem)),
      PHASE: strategy === 'split' ? phase : Phase.Whole,
    });
  }

  /** A reduction takes its options and its phase from the job, so only the access varies. */
  forStep(problem: Problem, plan: ReductionPlan, step: Step, usesSubgroups: boolean): Pipeline {
    const access = readsLogits(step)
      ? accessFiles(problem.type, plan.isPacked)
      : accessFiles('float32', false);
    const files = shaderFiles(KERNEL_FILES[step.kernel], access, usesSubgroups);
    const constants = { THREADS: plan.threads, BACKWARD: 0, EXTRAS: 1, PHASE: Phase.Whole };
    return this.#pipeline(files, this.#reductionLayout, constants);
  }

  #pipeline(
    files: readonly File[],
    layout: GPUBindGroupLayout,
    constants: Record<string, number>,
  ): Pipeline {
    const name = files.filter((file) => !COMMON.includes(file) && !ROWS.includes(file)).join(' ');
    const label = `${name} ${Object.values(constants).join(' ')}`;
    let made = this.#pipelines.get(label);
    if (made === undefined) {
      const pipeline = this.#device.createComputePipeline({
        label,
        layout: this.#device.createPipelineLayout({ bindGroupLayouts: [layout] }),
        compute: { module: this.#module(name, files), entryPoint: 'main', constants },
      });
      made = { pipeline, layout };
      this.#pipelines.set(label, made);
    }
    return made;
  }

  #module(label: string, files: readonly File[]): GPUShaderModule {
    const module =
      this.#modules.get(label) ??
      this.#device.createShaderModule({ label, code: files.map((file) => WGSL[file]).join('\n') });
    this.#modules.set(label, module);
    return module;
  }
}
