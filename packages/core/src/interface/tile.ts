// Cuts a call's input into boxes, called tiles, for a backend that cannot hold or bind a whole
// tensor at once. The call's `Problem` describes the input as `outer × length × inner`: the dims
// before the softmax axis, the axis, and the dims after it.

import { type Broadcast, broadcastOffset } from './broadcast.js';
import { BROADCAST_ROLES } from './operands.js';
import type { Problem } from './problem.js';

/** A box within a problem's `outer × length × inner`. `firstDepth` is its start along `length`. */
export interface Tile {
  readonly firstOuter: number;
  readonly outer: number;
  readonly firstDepth: number;
  readonly length: number;
  readonly firstInner: number;
  readonly inner: number;
}

/**
 * Cuts a problem's outer or inner range into pieces of at most `most` indices, and yields each as
 * `[first, size]`. A broadcast operand, such as a bias or a mask, repeats with some period. Each
 * piece holds whole periods or lies within one, so it reads one contiguous range of that operand.
 */
export function* cutSide(
  problem: Problem,
  side: 'outer' | 'inner',
  most: number,
): Generator<readonly [number, number]> {
  const count = problem[side];
  const terms = BROADCAST_ROLES.flatMap(({ layoutIn }) => layoutIn?.(problem)?.[side] ?? []);
  const periods = most >= count ? [] : terms.map(({ divisor, size }) => divisor * size);
  const step = Math.max(1, ...periods.filter((period) => period <= most));
  const barrier = Math.min(count, ...periods.filter((period) => period > most));
  const size = most - (most % step);
  for (let first = 0; first < count; ) {
    const length = Math.min(size, barrier - (first % barrier));
    yield [first, length];
    first += length;
  }
}

/**
 * The offsets `[start, end)` that a tile reads in a broadcast operand. The tile's outer and inner
 * ranges must come from `cutSide`.
 */
export function offsetRange(layout: Broadcast, tile: Tile): readonly [number, number] {
  const offsetAt = (outer: number, depth: number, inner: number): number =>
    broadcastOffset(layout.outer, tile.firstOuter + outer) +
    (tile.firstDepth + depth) * layout.axisStride +
    broadcastOffset(layout.inner, tile.firstInner + inner);
  return [offsetAt(0, 0, 0), offsetAt(tile.outer - 1, tile.length - 1, tile.inner - 1) + 1];
}
