import { invalid, SoftmaxError, show } from '../errors.js';
import type { HalfClass } from './arrays.js';
import type { Operand } from './shape.js';
import type { DataType, DeviceTensor } from './types.js';

/** What a device tensor needs of the engine that made it. */
export interface TensorOwner {
  readonly disposed: boolean;
  free(buffer: unknown): void;
}

/** The backend's buffer behind a device tensor. An empty tensor has none. */
export interface Allocation {
  readonly buffer: unknown;
  readonly halfClass: HalfClass;
}

/** `Symbol.dispose`, or the stand-in that compilers use for `using` where it is missing. */
export const DISPOSE: typeof Symbol.dispose = (Symbol.dispose ??
  Symbol.for('Symbol.dispose')) as typeof Symbol.dispose;

export class OwnedTensor implements DeviceTensor {
  readonly dims: readonly number[];
  readonly type: DataType;
  readonly #operand: Operand<Allocation>;
  readonly #owner: TensorOwner;
  #freed = false;

  constructor(owner: TensorOwner, operand: Operand<Allocation>) {
    this.dims = Object.freeze(operand.dims.slice());
    this.type = operand.type;
    this.#operand = { ...operand, dims: operand.dims.slice() };
    this.#owner = owner;
  }

  static is(value: unknown): value is OwnedTensor {
    return typeof value === 'object' && value !== null && #operand in value;
  }

  /** Checks that `value` is a live tensor of `owner`. */
  static read(owner: TensorOwner, value: unknown, name: string): Operand<Allocation> {
    if (!OwnedTensor.is(value)) {
      throw invalid(
        `${name} is ${show(value)}, not a device tensor; pass it through engine.device.upload first.`,
      );
    }
    if (value.#owner !== owner) {
      throw invalid(`${name} belongs to another engine; download it there and upload it here.`);
    }
    if (value.disposed) {
      throw new SoftmaxError('DISPOSED', `${name} was disposed; dispose it after its last use.`);
    }
    return value.#operand;
  }

  get disposed(): boolean {
    return this.#freed || this.#owner.disposed;
  }

  dispose(): void {
    if (this.disposed) return;
    this.#freed = true;
    if (this.#operand.elements > 0) this.#owner.free(this.#operand.storage.buffer);
  }

  [DISPOSE](): void {
    this.dispose();
  }
}
