// Manages GPU buffers for the benchmarked WebGPU code that does not go through our backend.

import type { FloatArray } from '@softmax/core';

/**
 * Buffer sizes are rounded up to a multiple of this many bytes, because ONNX Runtime's shaders read
 * whole `vec4`s and WebGPU copies only multiples of four bytes.
 */
const ALIGNMENT = 16;

function aligned(bytes: number): number {
  return Math.ceil(bytes / ALIGNMENT) * ALIGNMENT;
}

function bytesOf({ buffer, byteOffset, byteLength }: FloatArray): Uint8Array<ArrayBuffer> {
  return new Uint8Array(buffer as ArrayBuffer, byteOffset, byteLength);
}

/** A GPU buffer that holds one tensor, with methods to upload, download and copy it. */
export class TensorBuffer {
  readonly buffer: GPUBuffer;
  readonly #device: GPUDevice;
  #staging?: GPUBuffer;

  constructor(device: GPUDevice, bytes: number) {
    const { STORAGE, COPY_SRC, COPY_DST } = GPUBufferUsage;
    this.#device = device;
    this.buffer = device.createBuffer({
      size: aligned(bytes),
      usage: STORAGE | COPY_SRC | COPY_DST,
    });
  }

  write(data: FloatArray): void {
    let bytes = bytesOf(data);
    if (bytes.length % 4 !== 0) {
      bytes = new Uint8Array(this.buffer.size);
      bytes.set(bytesOf(data));
    }
    this.#device.queue.writeBuffer(this.buffer, 0, bytes);
  }

  async readInto(target: FloatArray): Promise<FloatArray> {
    const { size } = this.buffer;
    const usage = GPUBufferUsage.MAP_READ | GPUBufferUsage.COPY_DST;
    this.#staging ??= this.#device.createBuffer({ size, usage });
    this.copyTo(this.#staging, 1);
    await this.#staging.mapAsync(GPUMapMode.READ);
    bytesOf(target).set(new Uint8Array(this.#staging.getMappedRange(), 0, target.byteLength));
    this.#staging.unmap();
    return target;
  }

  /** Copies this buffer to `target` `copies` times, all in a single submission. */
  copyTo(target: GPUBuffer, copies: number): void {
    const encoder = this.#device.createCommandEncoder();
    for (let i = 0; i < copies; i++) {
      encoder.copyBufferToBuffer(this.buffer, 0, target, 0, this.buffer.size);
    }
    this.#device.queue.submit([encoder.finish()]);
  }

  dispose(): void {
    this.buffer.destroy();
    this.#staging?.destroy();
  }
}
