// Runs a call on host data for a backend that works only on its own memory. The inputs are copied
// there, and the results are copied back.

import type { View } from '../call/call.js';
import { mapOperands, type Operands, WRITTEN_ROLES } from '../interface/operands.js';
import type { Problem } from '../interface/problem.js';
import type { Plan, Runtime } from '../interface/runtime.js';
import { bytesOf, maskBytes } from '../tensor/arrays.js';
import type { DataArray } from '../tensor/types.js';
import { detachedResultError, type SlicedMemory, writeFromView } from './transfers.js';

/**
 * The backend's copies of one call's operands. A backend runs memory operations in order, so the
 * buffers can be freed without waiting for the results to be read.
 */
export class StagedCall {
  readonly #runtime: Runtime;
  readonly #operands: Operands<DataArray>;
  readonly #lengths: Operands<number>;
  readonly #buffers: Operands<unknown>;
  readonly #allocated: unknown[] = [];

  /**
   * Allocates a buffer for each operand and copies the inputs, so the caller may then
   * change its input arrays.
   */
  constructor(runtime: Runtime, operands: Operands<DataArray>, uploads?: readonly View[]) {
    const { memory } = runtime;
    this.#runtime = runtime;
    this.#operands = operands;
    this.#lengths = mapOperands(operands, (array) => array.length);
    try {
      this.#buffers = mapOperands(operands, (array, role) => {
        const bytes = role === 'mask' ? maskBytes(array) : bytesOf(array);
        const view = uploads?.find((upload) => upload.role === role);
        const buffer = memory.allocate(
          view ? view.elements * array.BYTES_PER_ELEMENT : bytes.length,
        );
        this.#allocated.push(buffer);
        if (view) writeFromView(memory as SlicedMemory, buffer, array, view.layout);
        else if (!WRITTEN_ROLES.includes(role)) memory.write(buffer, bytes);
        return buffer;
      });
    } catch (error) {
      this.free();
      throw error;
    }
  }

  /** Runs the kernel, calls `read` for each result, and frees the buffers. */
  run(problem: Problem, plan: Plan, read: (buffer: unknown, target: Uint8Array) => void): void {
    try {
      this.#runtime.run(problem, plan, this.#buffers);
      for (const role of WRITTEN_ROLES) {
        const array = this.#operands[role];
        if (!array) continue;
        if (array.length !== this.#lengths[role]) throw detachedResultError();
        read(this.#buffers[role], bytesOf(array));
      }
    } finally {
      this.free();
    }
  }

  free(): void {
    for (const buffer of this.#allocated.splice(0)) this.#runtime.memory.free(buffer);
  }
}
