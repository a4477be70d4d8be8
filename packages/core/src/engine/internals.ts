// Gives a backend's own functions, such as one that wraps a caller's GPU buffer, access to an
// engine.

import { invalid, show } from '../errors.js';
import type { Runtime } from '../interface/runtime.js';
import { type Loan, OwnedTensor } from '../tensor/device.js';
import { readShape } from '../tensor/shape.js';
import type { DataType, DeviceTensor } from '../tensor/types.js';
import { EngineState } from './engine-state.js';
import type { Engine } from './types.js';

/** An open engine, as its backend sees it. */
export interface EngineInternals<Opened extends Runtime = Runtime> {
  /**
   * The runtime that the backend's `open` returned. Check that it is your own before you use it.
   */
  readonly runtime: Opened;
  /** Keeps the runtime open until `work` settles, even if the engine is disposed meanwhile. */
  hold<Result>(work: () => Promise<Result>): Promise<Result>;
  /**
   * Makes a device tensor over memory that someone else owns. `borrow` is called after `dims` and
   * `type` have been checked, and is not called for an empty tensor. The buffer that it returns is
   * never passed to `memory.free`.
   */
  wrap<Type extends DataType>(
    dims: readonly number[],
    type: Type,
    borrow: (bytes: number) => Loan,
  ): DeviceTensor<Type>;
  /**
   * Returns the backend's buffer behind a live tensor of this engine. For a view of another
   * tensor, it returns the part of that buffer that the view spans. Throws for an empty
   * tensor, which has no buffer.
   */
  bufferOf(tensor: DeviceTensor): unknown;
}

/** The hidden property in which an engine keeps its `EngineState`. */
export const STATE: unique symbol = Symbol('state');

/** Returns the internals of an engine. Throws if the argument is not an engine, or is disposed. */
export function internalsOf(engine: Engine): EngineInternals {
  const state = (engine as { [STATE]?: unknown } | undefined)?.[STATE];
  if (!(state instanceof EngineState)) {
    throw invalid(`engine is ${show(engine)}; pass what createEngine gave, after awaiting it.`);
  }
  state.checkOpen();
  return {
    runtime: state.runtime,
    hold: (work) => state.hold(work),
    bufferOf(tensor): unknown {
      const { storage, dims, elements } = OwnedTensor.read(state, tensor, 'tensor', 'values');
      if (elements > 0) return storage.buffer;
      throw invalid(
        `tensor has dims ${show(dims)}, so it has no memory; pass a tensor that is not empty.`,
      );
    },
    wrap(dims, type, borrow) {
      state.checkOpen();
      const shape = readShape(dims, type);
      state.checkOpen();
      state.checkSupported(type, 'The tensor');
      return OwnedTensor.create(state, shape, borrow) as DeviceTensor as DeviceTensor<typeof type>;
    },
  };
}
