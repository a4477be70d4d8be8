// Encodes the commands of one submit, and uploads the job of each dispatch, which is the struct
// that tells its kernel what to do.

import { Usage } from '../buffers/usage.js';
import { JOB_BYTES } from '../generated/job.js';
import { BINDING_ALIGNMENT } from '../planner/plan.js';
import { BindGroups, type Binding } from './bind-groups.js';
import type { Pipeline } from './pipelines.js';

/**
 * The queue submits once this many commands are waiting, so the GPU can start before a long loop of
 * calls ends.
 */
export const MAX_COMMANDS = 256;
const SLOT_BYTES = Math.ceil(JOB_BYTES / BINDING_ALIGNMENT) * BINDING_ALIGNMENT;

export class Recorder {
  readonly groups: BindGroups;
  readonly #device: GPUDevice;
  /**
   * The uniform buffer that holds the jobs, with one slot for each dispatch. The slot is chosen by
   * a dynamic offset, so the same bind group can be used again for another job.
   */
  readonly #jobs: Binding;
  readonly #jobBytes = new Uint8Array(MAX_COMMANDS * SLOT_BYTES);
  readonly #jobView = new DataView(this.#jobBytes.buffer);
  #usedBytes = 0;
  #encoder: GPUCommandEncoder | undefined;
  #pass: GPUComputePassEncoder | undefined;
  #pipeline: GPUComputePipeline | undefined;

  constructor(device: GPUDevice) {
    this.#device = device;
    this.groups = new BindGroups(device);
    const usage = Usage.Uniform | Usage.CopyTarget;
    const buffer = device.createBuffer({ size: this.#jobBytes.byteLength, usage });
    this.#jobs = { buffer, offset: 0, size: SLOT_BYTES };
  }

  /**
   * Ends any open compute pass and gives the command encoder, because a copy cannot be recorded
   * within a pass.
   */
  encoder(): GPUCommandEncoder {
    this.#pass?.end();
    this.#pass = this.#pipeline = undefined;
    this.#encoder ??= this.#device.createCommandEncoder();
    return this.#encoder;
  }

  /**
   * Records a dispatch of `groups` workgroups. `write` is the generated function that turns `job`
   * into bytes.
   */
  dispatch<Job>(
    { pipeline, layout }: Pipeline,
    write: (view: DataView, at: number, job: Job) => void,
    job: Job,
    bindings: readonly Binding[],
    groups: number,
  ): void {
    const offset = this.#usedBytes;
    this.#usedBytes += SLOT_BYTES;
    // `write` skips the fields of an optional struct that is absent, and the kernels rely on those
    // being 0.
    this.#jobBytes.fill(0, offset, this.#usedBytes);
    write(this.#jobView, offset, job);
    this.#pass ??= this.encoder().beginComputePass();
    if (this.#pipeline !== pipeline) this.#pass.setPipeline(pipeline);
    this.#pipeline = pipeline;
    this.#pass.setBindGroup(0, this.groups.get(layout, [this.#jobs, ...bindings]), [offset]);
    this.#pass.dispatchWorkgroups(groups);
  }

  submit(commands: readonly { record(recorder: Recorder): void }[]): void {
    try {
      for (const command of commands) command.record(this);
      const { queue } = this.#device;
      const bytes = this.#usedBytes;
      if (bytes > 0) queue.writeBuffer(this.#jobs.buffer, 0, this.#jobBytes, 0, bytes);
      queue.submit([this.encoder().finish()]);
    } finally {
      this.#encoder = this.#pass = this.#pipeline = undefined;
      this.#usedBytes = 0;
    }
  }

  dispose(): void {
    this.groups.clear();
    this.#jobs.buffer.destroy();
  }
}
