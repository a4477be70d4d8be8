// What a backend's own functions, such as one that wraps a caller's buffer, need of an engine.

import { invalid, show } from '../errors.js';
import type { Runtime } from '../interface/runtime.js';
import { type Loan, OwnedTensor } from '../tensor/device.js';
import { byteLength, readShape } from '../tensor/shape.js';
import {
  BYTES_PER_ELEMENT,
  type DataType,
  type DeviceTensor,
  isFloatType,
} from '../tensor/types.js';
import { Session } from './session.js';
import type { Engine } from './types.js';

/** An open engine, as its backend sees it. */
export interface EngineInternals<Opened extends Runtime = Runtime> {
  /** What `open` gave. Check that it is your own before relying on that. */
  readonly runtime: Opened;
  /** Keeps the runtime open until `work` settles, even if the engine is disposed meanwhile. */
  hold<Result>(work: () => Promise<Result>): Promise<Result>;
  /**
   * A device tensor over memory that someone else owns. `borrow` is called once `dims` and `type`
   * have been checked, and not for an empty tensor. Its buffer never reaches `memory.free`.
   */
  wrap<Type extends DataType>(
    dims: readonly number[],
    type: Type,
    borrow: (bytes: number) => Loan,
  ): DeviceTensor<Type>;
  /** The backend's buffer behind a live tensor of this engine, or a view's slice of one. It refuses an empty one, which has none. */
  bufferOf(tensor: DeviceTensor): unknown;
}

/** The key of an engine's session. */
export const SESSION: unique symbol = Symbol('session');

/** Throws for anything but an open engine. */
export function internalsOf(engine: Engine): EngineInternals {
  const session = (engine as { [SESSION]?: unknown } | undefined)?.[SESSION];
  if (!(session instanceof Session)) {
    throw invalid(`engine is ${show(engine)}; pass what createEngine gave, after awaiting it.`);
  }
  session.checkOpen();
  return {
    runtime: session.runtime,
    hold: (work) => session.hold(work),
    bufferOf(tensor): unknown {
      const { storage, dims, elements } = OwnedTensor.read(session, tensor, 'tensor', 'values');
      if (elements > 0) return storage.buffer;
      throw invalid(`tensor has dims ${show(dims)}, so no memory; pass one with elements.`);
    },
    wrap<Type extends DataType>(
      dims: readonly number[],
      type: Type,
      borrow: (bytes: number) => Loan,
    ): DeviceTensor<Type> {
      session.checkOpen();
      const shape = readShape(dims, type);
      session.checkOpen();
      if (isFloatType(type)) session.checkSupported(type, 'The tensor');
      const bytes = byteLength(shape);
      const loan = bytes > 0 ? borrow(bytes) : undefined;
      const storage = {
        buffer: loan ? loan.buffer : null,
        space: loan?.space,
        byteOffset: loan?.offset ?? 0,
        BYTES_PER_ELEMENT: BYTES_PER_ELEMENT[type],
        length: shape.elements,
      };
      const operand = { ...shape, storage, halfClass: undefined };
      const tensor = new OwnedTensor(session, operand, () => loan?.release?.());
      return tensor as DeviceTensor as DeviceTensor<Type>;
    },
  };
}
