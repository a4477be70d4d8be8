// Runs a call on `engine` or `engine.sync`, with guard bytes around every tensor to detect reads
// and writes that are out of bounds.

import type { FloatArray } from '@softmax/core';
import { viewAs } from '@softmax/core/backend';
import { demand } from '../suite/case.js';
import { bytesOf, MARKER_BYTE, NAN_BYTE, sameBits } from './bytes.js';
import { type Call, nameDims } from './call.js';
import {
  type AnyTensor,
  type CallData,
  invoke,
  placeTensors,
  resultLike,
  type Tensors,
  unpack,
  writtenOf,
} from './data.js';

/**
 * The arrays that a call wrote, which are then compared with the spec's expected
 * values. `undropped` is the result of `softmax` before dropout, and `grad` is
 * the gradient of `crossEntropy`.
 */
export interface Results {
  readonly output: FloatArray;
  readonly undropped?: FloatArray;
  readonly grad?: FloatArray;
  readonly indices?: Int32Array;
}

/** The size of the guard on each side of a tensor, which is two 64-byte AVX-512 vectors. */
const GUARD_BYTES = 128;

/**
 * Holds a tensor in the middle of a larger buffer, and checks that the bytes around it never
 * change.
 */
class Guarded {
  readonly tensor: AnyTensor;
  readonly #role: string;
  readonly #source: AnyTensor | undefined;
  readonly #bytes: Uint8Array;
  readonly #guards: readonly [Uint8Array, Uint8Array];
  readonly #pattern: readonly [Uint8Array, Uint8Array];

  constructor(role: string, like: AnyTensor, offset: number, isRead: boolean) {
    const start = GUARD_BYTES + offset * like.data.BYTES_PER_ELEMENT;
    const end = start + like.data.byteLength;
    const whole = new Uint8Array(end + GUARD_BYTES);
    const guardByte = isRead ? NAN_BYTE : MARKER_BYTE;
    this.#role = role;
    this.#source = isRead ? like : undefined;
    this.#bytes = whole.subarray(start, end);
    this.#guards = [whole.subarray(0, start), whole.subarray(end)];
    this.#pattern = [
      new Uint8Array(start).fill(guardByte),
      new Uint8Array(GUARD_BYTES).fill(guardByte),
    ];
    this.tensor = { ...like, data: viewAs(like.type, this.#bytes) };
  }

  reset(): void {
    this.#guards[0].set(this.#pattern[0]);
    this.#guards[1].set(this.#pattern[1]);
    if (this.#source) this.#bytes.set(bytesOf(this.#source.data));
    else this.#bytes.fill(MARKER_BYTE);
  }

  check(isWritten: boolean): void {
    const role = this.#role;
    demand(this.#guards[1].length > 0, `the buffer of ${role} was detached`);
    demand(sameBits(this.#guards[0], this.#pattern[0]), `wrote before the start of ${role}`);
    demand(sameBits(this.#guards[1], this.#pattern[1]), `wrote past the end of ${role}`);
    if (this.#source && !isWritten) {
      demand(sameBits(this.#bytes, this.#source.data), `changed ${role}, which it may only read`);
    }
  }
}

/** Holds a call's tensors in guarded host memory, which is reused when the call is run again. */
export class HostCall {
  readonly #call: Call;
  readonly #like: AnyTensor;
  readonly #guarded: Guarded[] = [];
  readonly #tensors: Tensors<AnyTensor>;

  constructor(call: Call, data: CallData) {
    const [readOffset, writeOffset] = call.offsets ?? [0, 0];
    const keep = (guarded: Guarded): AnyTensor => {
      this.#guarded.push(guarded);
      return guarded.tensor;
    };
    this.#call = call;
    this.#like = resultLike(call, data);
    this.#tensors = placeTensors(
      call,
      data,
      (tensor, role) => keep(new Guarded(role, tensor, readOffset, true)),
      (like, role) => keep(new Guarded(role, like, writeOffset, false)),
    );
  }

  /**
   * Makes the call on `api`, which is `engine.sync` if `blocking` and otherwise `engine`. The next
   * run overwrites the returned arrays.
   */
  async run(api: object, blocking: boolean): Promise<Results> {
    const { out, undropped, grad } = this.#tensors;
    const like = this.#like;
    for (const guarded of this.#guarded) guarded.reset();
    const returned = invoke(api, this.#call, this.#tensors);
    demand(
      returned instanceof Promise !== blocking,
      'engine must return a promise, and engine.sync must not',
    );
    // A result of `engine.sync` is not awaited, because the pause could hide a backend that is
    // still writing its output after it has returned.
    const { values: result, indices } = unpack<AnyTensor>(
      this.#call,
      blocking ? returned : await returned,
    );
    for (const guarded of this.#guarded) {
      guarded.check(writtenOf(this.#tensors).includes(guarded.tensor));
    }
    demand(out === undefined || result === out, 'returned something other than out');
    demand(
      result.type === like.type &&
        nameDims(result.dims) === nameDims(like.dims) &&
        result.data.constructor === like.data.constructor,
      'the result does not have the type, dims and array class that it should',
    );
    return {
      output: result.data,
      undropped: undropped?.data,
      grad: grad?.data,
      indices: indices?.data,
    } as Results;
  }
}
