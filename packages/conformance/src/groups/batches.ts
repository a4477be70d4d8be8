// The `batches` group tests tensors with many short rows. A backend may compute several such rows
// side by side, with one in each SIMD lane, or may run them all through a single loop.

import { FLOAT_TYPES } from '@softmax/core/backend';
import type { Call } from '../call/call.js';
import { FAULTS, type RowKind } from '../call/rows.js';
import { eachOperation, inTurn, lastInput } from './matrix.js';

/** Kinds of special logits, such as NaN, infinities and ties, that successive rows are given. */
export const ALL_FAULTS: readonly RowKind[] = [...FAULTS, 'infinityAndNaN', 'ties'];

/**
 * The row counts are chosen so that rows are left over after filling whole SIMD vectors with one
 * row in each lane. Some shapes have enough rows that a backend processes them in several batches.
 */
const SHAPES: readonly (readonly number[])[] = [
  [1101, 2],
  [45, 3],
  [23, 4],
  [45, 5],
  [23, 10],
  [151, 32],
  [37, 128],
  [23, 512],
  [37, 3, 2],
  [19, 16, 4],
  [17, 5, 19],
  [3, 701, 3],
];

/**
 * Yields each shape twice: in float32 with the special rows of `ALL_FAULTS`, and with random
 * logits in a type and scale that vary. Three-dimensional shapes use the middle axis, and so are
 * yielded only if `takesAnyAxis`.
 */
export function* batchedLogits(takesAnyAxis: boolean): Iterable<Omit<Call, 'operation'>> {
  for (const [turn, dims] of SHAPES.entries()) {
    if (dims.length > 2 && !takesAnyAxis) continue;
    const shape = dims.length > 2 ? { dims, axis: 1 } : { dims };
    yield { ...shape, type: 'float32', rows: ALL_FAULTS };
    yield { ...shape, type: inTurn(FLOAT_TYPES, turn), scale: inTurn([1, 0.3, -0.5], turn) };
  }
}

export function* batches(): Iterable<Call> {
  for (const [turn, logits] of [...batchedLogits(true)].entries()) {
    for (const [at, { operation, type }] of eachOperation(turn >> 1).entries()) {
      const call: Call = { ...logits, operation };
      if (logits.rows === undefined)
        yield { ...call, type, out: lastInput(operation), offsets: [at, at] };
      else yield { ...call, emptyRows: at < 2 && turn % 4 === 0 ? 'zero' : undefined };
    }
  }
}
