import { invalid, SoftmaxError, show } from '../errors.js';
import { checkWritable } from './layout.js';
import type { Span } from './overlap.js';
import type { Role } from './roles.js';
import type { Operand } from './shape.js';
import type { DataType, DeviceTensor } from './types.js';

/** What a device tensor needs of the engine that made it. */
export interface TensorOwner {
  readonly disposed: boolean;
}

/** Memory that someone else owns, as one of a backend's buffers. */
export interface Loan<Buffer = unknown> {
  readonly buffer: Buffer;
  /** The allocation that holds it. Loans can overlap only where this is the same by `===`. */
  readonly space: unknown;
  /** Where it starts in `space`, in bytes. */
  readonly offset: number;
  /** Called when the tensor is disposed, unless its engine was first. It must not throw. */
  release?(): void;
}

/** The backend's buffer behind a device tensor, and where it lies. An empty tensor has none. */
export interface Allocation extends Span {
  readonly buffer: unknown;
  /** Tensors can overlap only where this is the same. */
  readonly space: unknown;
}

/** `Symbol.dispose`, or the stand-in that compilers use for `using` where it is missing. */
export const DISPOSE: typeof Symbol.dispose = (Symbol.dispose ??
  Symbol.for('Symbol.dispose')) as typeof Symbol.dispose;

/** Plain numbers upload as float32, which these roles do not take. */
export const UPLOAD_HINTS: Readonly<Partial<Record<Role, string>>> = {
  targets: ', as in engine.device.upload(Int32Array.from(targets))',
  mask: ', as in engine.device.upload(Uint8Array.from(mask))',
};

export class OwnedTensor implements DeviceTensor {
  readonly dims: readonly number[];
  readonly type: DataType;
  readonly #operand: Operand<Allocation>;
  readonly #owner: TensorOwner;
  readonly #release: (() => void) | undefined;
  /** For a view, the tensor that holds its memory. */
  readonly #base: OwnedTensor | undefined;
  #freed = false;

  /** `memory` is what gives the memory back, or the tensor of which this is a view. */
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

  static is(value: unknown): value is OwnedTensor {
    return typeof value === 'object' && value !== null && #operand in value;
  }

  /** For `explain`, which takes a tensor of any engine, live or not. */
  static describe(value: OwnedTensor): Operand<Allocation> {
    return value.#operand;
  }

  /** Checks that `value` is a live tensor of `owner`. */
  static read(owner: TensorOwner, value: unknown, name: string, role: Role): Operand<Allocation> {
    if (!OwnedTensor.is(value)) {
      throw invalid(
        `${name} is ${show(value)}, not a device tensor; pass it through engine.device.upload first${UPLOAD_HINTS[role] ?? ''}.`,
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
    if (layout !== undefined && role === 'output') checkWritable(layout, name);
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
