// Implements device tensors: handles to a backend's memory, which know their engine and whether
// they have been disposed.

import { invalid, SoftmaxError, show } from '../errors.js';
import { checkWritable } from './layout.js';
import type { Span } from './overlap.js';
import type { Operand, Shape } from './shape.js';
import { BYTES_PER_ELEMENT, type DataType, type DeviceTensor } from './types.js';
import type { Usage } from './usage.js';

/** What a device tensor needs of the engine that made it. */
export interface TensorOwner {
  readonly disposed: boolean;
}

/**
 * Memory that a device tensor uses but does not free itself. It belongs to the backend's allocator,
 * or to the user's program when a tensor wraps the program's own buffer.
 */
export interface Loan<Buffer = unknown> {
  readonly buffer: Buffer;
  /**
   * Identifies the underlying allocation. Core checks two loans for overlap only if their `space`
   * is the same by `===`.
   */
  readonly space: unknown;
  /** The byte offset at which `buffer` starts within `space`. */
  readonly offset: number;
  /**
   * Core calls this when the tensor is disposed, unless its engine was disposed first. It must not
   * throw.
   */
  release?(): void;
}

/**
 * The backend's buffer behind a device tensor, and its byte range within the allocation. An empty
 * tensor's buffer is null.
 */
export interface Allocation extends Span {
  readonly buffer: unknown;
  /**
   * Identifies the underlying allocation. Two tensors can overlap only if they have the same one.
   */
  readonly space: unknown;
}

/**
 * `Symbol.dispose`, or on a runtime without it the symbol that compilers substitute for `using`.
 */
export const DISPOSE: typeof Symbol.dispose = (Symbol.dispose ??
  Symbol.for('Symbol.dispose')) as typeof Symbol.dispose;

/**
 * Hints for error messages. A plain array of numbers uploads as float32, which targets and masks
 * cannot be, so each hint shows the typed array to use.
 */
export const UPLOAD_HINTS: Readonly<Partial<Record<Usage, string>>> = {
  targets: ', as in engine.device.upload(Int32Array.from(targets))',
  mask: ', as in engine.device.upload(Uint8Array.from(mask))',
};

const NO_MEMORY: Loan = { buffer: null, space: undefined, offset: 0 };

/** A device tensor, which belongs to the engine that made it. */
export class OwnedTensor implements DeviceTensor {
  readonly dims: readonly number[];
  readonly type: DataType;
  readonly #operand: Operand<Allocation>;
  readonly #owner: TensorOwner;
  readonly #release: (() => void) | undefined;
  /** If this tensor is a view of another, the tensor that owns the memory. */
  readonly #base: OwnedTensor | undefined;
  #freed = false;

  /**
   * `memory` is the function that releases the tensor's memory or, for a view, the viewed tensor.
   */
  constructor(
    owner: TensorOwner,
    operand: Operand<Allocation>,
    memory?: OwnedTensor | (() => void),
  ) {
    this.dims = Object.freeze(operand.dims.slice());
    this.type = operand.type;
    this.#operand = { ...operand, dims: operand.dims.slice(), tensor: this };
    this.#owner = owner;
    if (typeof memory === 'function') this.#release = memory;
    else if (memory !== undefined) this.#base = memory.#base ?? memory;
  }

  /** Makes a dense tensor in the memory that `borrow` returns. An empty tensor borrows none. */
  static create(
    owner: TensorOwner,
    { dims, type, elements, halfClass }: Shape,
    borrow: (bytes: number) => Loan,
  ): OwnedTensor {
    const size = BYTES_PER_ELEMENT[type];
    const loan = elements > 0 ? borrow(elements * size) : NO_MEMORY;
    const { buffer, space, offset: byteOffset } = loan;
    const storage = { buffer, space, byteOffset, length: elements, BYTES_PER_ELEMENT: size };
    return new OwnedTensor(owner, { storage, dims, type, elements, halfClass }, () =>
      loan.release?.(),
    );
  }

  static is(value: unknown): value is OwnedTensor {
    return typeof value === 'object' && value !== null && #operand in value;
  }

  /**
   * Returns a tensor's description without checking its engine or whether it is live, as `explain`
   * needs.
   */
  static describe(value: OwnedTensor): Operand<Allocation> {
    return value.#operand;
  }

  /** Checks that `value` is a live tensor of `owner`, and returns its description. */
  static read(owner: TensorOwner, value: unknown, name: string, usage: Usage): Operand<Allocation> {
    if (!OwnedTensor.is(value)) {
      throw invalid(
        `${name} is ${show(value)}, not a device tensor; pass it through engine.device.upload first${UPLOAD_HINTS[usage] ?? ''}.`,
      );
    }
    if (value.#owner !== owner) {
      throw invalid(`${name} belongs to another engine; download it there and upload it here.`);
    }
    if (value.disposed) {
      const what = value.#freed || !value.#base ? name : `The tensor of which ${name} is a view`;
      throw new SoftmaxError('DISPOSED', `${what} was disposed; dispose it after its last use.`);
    }
    const { layout } = value.#operand;
    if (layout !== undefined && usage === 'output') checkWritable(layout, name);
    return value.#operand;
  }

  get disposed(): boolean {
    return this.#freed || (this.#base ?? this.#owner).disposed;
  }

  dispose(): void {
    if (this.disposed) return;
    this.#freed = true;
    this.#release?.();
  }

  [DISPOSE](): void {
    this.dispose();
  }
}
