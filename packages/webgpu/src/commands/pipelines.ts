// Compiles each shader into a compute pipeline on first use, and shares the pipelines among all
// engines on a device.

import { messageOf, SoftmaxError } from '@softmax/core/backend';
import { firstFault, NO_FAULT, type Outcome, watch } from '../device/faults.js';
import type { Shader } from '../shaders/source.js';

/** The value of `GPUShaderStage.COMPUTE`, which is not a global in Node. */
const COMPUTE_STAGE = 4;

export interface Pipeline {
  readonly pipeline: GPUComputePipeline;
  readonly layout: GPUBindGroupLayout;
  /** Resolves to the error if the pipeline failed to compile, and otherwise to null. */
  readonly creation: Outcome;
}

type Descriptor = GPUComputePipelineDescriptor & { readonly bindings: GPUBindGroupLayout };

function compileFailure({ label }: Shader, message: string): SoftmaxError {
  return new SoftmaxError(
    'UNSUPPORTED',
    `This device could not compile the shader '${label}' (${message}); use another backend.`,
  );
}

export class Pipelines {
  static readonly #byDevice = new WeakMap<GPUDevice, Pipelines>();
  readonly #device: GPUDevice;
  readonly #made = new Map<string, Pipeline>();
  readonly #compiling = new Map<string, Promise<void>>();
  /**
   * The errors of the shaders that failed to compile, by label. Using an invalid pipeline would
   * fail every other call in the same submit, so later calls throw the error at once.
   */
  readonly #failures = new Map<string, SoftmaxError>();

  static of(device: GPUDevice): Pipelines {
    const pipelines = Pipelines.#byDevice.get(device) ?? new Pipelines(device);
    Pipelines.#byDevice.set(device, pipelines);
    return pipelines;
  }

  private constructor(device: GPUDevice) {
    this.#device = device;
  }

  /**
   * Gives a shader's pipeline synchronously, for a call that cannot wait. Some WebGPU
   * implementations block the thread while they compile.
   */
  get(shader: Shader): Pipeline {
    const failure = this.#failures.get(shader.label);
    if (failure !== undefined) throw failure;
    const known = this.#made.get(shader.label);
    if (known !== undefined) return known;

    const [made, outcome] = this.#watch(shader, () => {
      const descriptor = this.#describe(shader);
      const pipeline = this.#device.createComputePipeline(descriptor);
      return { pipeline, layout: descriptor.bindings };
    });
    const creation = outcome.then((fault) => fault && this.#fail(shader, fault));
    this.#made.set(shader.label, { ...made, creation });
    return { ...made, creation };
  }

  /** Compiles a shader in the background. Returns undefined if its pipeline is ready already. */
  prepare(shader: Shader): Promise<void> | undefined {
    const { label } = shader;
    const failure = this.#failures.get(label);
    if (failure !== undefined) return Promise.reject(failure);
    if (this.#made.has(label)) return undefined;
    const compiling =
      this.#compiling.get(label) ??
      this.#compile(shader).finally(() => this.#compiling.delete(label));
    this.#compiling.set(label, compiling);
    return compiling;
  }

  async #compile(shader: Shader): Promise<void> {
    // The shader module's error has the compiler's message, while the pipeline's error only says
    // that the module is invalid. The module's error is therefore reported first.
    const [descriptor, parsed] = this.#watch(shader, () => this.#describe(shader));
    const linked = this.#device.createComputePipelineAsync(descriptor);
    const refusal = linked.then(
      () => null,
      (error) => compileFailure(shader, messageOf(error)),
    );
    const fault = await firstFault([parsed, refusal]);
    if (fault !== null) throw this.#fail(shader, fault);
    const layout = descriptor.bindings;
    this.#made.set(shader.label, { pipeline: await linked, layout, creation: NO_FAULT });
  }

  #watch<Made>(shader: Shader, make: () => Made): [Made, Outcome] {
    const makeError = (message: string): SoftmaxError => compileFailure(shader, message);
    const { made, outcome, thrown } = watch(this.#device, make, makeError);
    if (made === undefined) throw thrown;
    return [made, outcome];
  }

  /**
   * Records that a pipeline could not be made. A compile error is permanent, but after any other
   * error, such as a lack of memory, the next call tries again.
   */
  #fail({ label }: Shader, fault: SoftmaxError): SoftmaxError {
    this.#made.delete(label);
    if (fault.code === 'UNSUPPORTED') this.#failures.set(label, fault);
    return fault;
  }

  #describe({ label, reads, writes, source }: Shader): Descriptor {
    const device = this.#device;
    // Binding 0 holds the kernel's parameters, in a uniform buffer with a dynamic offset. The
    // storage buffers follow it.
    const types: GPUBufferBindingType[] = [
      'uniform',
      ...Array<GPUBufferBindingType>(reads).fill('read-only-storage'),
      ...Array<GPUBufferBindingType>(writes).fill('storage'),
    ];
    const visibility = COMPUTE_STAGE;
    const bindings = device.createBindGroupLayout({
      entries: types.map((type, binding) => ({
        binding,
        buffer: { type, hasDynamicOffset: binding === 0 },
        visibility,
      })),
    });
    return {
      label,
      bindings,
      layout: device.createPipelineLayout({ bindGroupLayouts: [bindings] }),
      compute: { module: device.createShaderModule({ label, code: source() }), entryPoint: 'main' },
    };
  }
}
