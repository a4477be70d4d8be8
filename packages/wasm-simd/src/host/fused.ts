// Copies a broadcast operand, such as a bias or a mask, into WebAssembly memory, and writes its
// address to the job (the kernels' struct of parameters). The input is processed in pieces, called
// tiles, and only the part of the operand that one tile needs is copied. A part that the previous
// tile also used is not copied again.

import {
  type Broadcast,
  type BroadcastTerm,
  broadcastOffset,
  type DataArray,
  type Problem,
  type Tile,
} from '@softmax/core/backend';
import type { FusedOperand, JobWriter } from '../job.js';
import { fusedRegion, type Region, type StagingMemory, sameRegion } from './copy.js';

/**
 * Returns the layout that an operand has once the gaps between its rows are removed. The softmax
 * axis must be the last.
 */
function withoutGaps(layout: Broadcast, rowLength: number): Broadcast {
  let next = rowLength;
  const outer = layout.outer.map((term) => {
    const stride = next;
    next *= term.size;
    return { ...term, stride };
  });
  return { ...layout, outer };
}

export class FusedPart {
  /** The operand, with the layout of its copy in WebAssembly memory. */
  readonly #operand: FusedOperand;
  readonly #problem: Problem;
  readonly #array: DataArray;
  readonly #address: number;
  readonly #rowLength: number;
  /**
   * Terms that map a row of the copy to its offset in the caller's array, which is the sum of
   * `(row / divisor % size) * stride`. This is null if that array has no gaps between its rows.
   */
  readonly #rows: readonly BroadcastTerm[] | null = null;
  #region: Region | null = null;

  constructor(problem: Problem, array: DataArray, operand: FusedOperand, address: number) {
    const { layout } = operand;
    this.#problem = problem;
    this.#array = array;
    this.#address = address;
    this.#rowLength = layout.axisStride > 0 ? problem.length : 1;
    this.#operand = problem.pitches
      ? { ...operand, layout: withoutGaps(layout, this.#rowLength) }
      : operand;
    const { outer } = this.#operand.layout;
    if (outer.some(({ stride }, at) => stride !== layout.outer[at].stride)) {
      this.#rows = layout.outer.map((term, at) => ({
        ...term,
        divisor: outer[at].stride / this.#rowLength,
      }));
    }
  }

  fill(window: StagingMemory, tile: Tile): void {
    const region = fusedRegion(this.#problem, this.#operand.layout, tile);
    if (this.#region !== null && sameRegion(region, this.#region)) return;
    if (this.#rows === null) window.write(this.#address, this.#array, region);
    else this.#copyRows(window, this.#rows, region);
    this.#region = region;
  }

  /**
   * Copies `region`, which is whole rows or part of one, and leaves out the gaps. The rows of the
   * innermost term are evenly spaced, so one write moves each run of them.
   */
  #copyRows(window: StagingMemory, rows: readonly BroadcastTerm[], region: Region): void {
    const span = Math.min(region.span, this.#rowLength);
    const first = Math.floor(region.start / this.#rowLength);
    const end = first + region.span / span;
    const { size, stride: pitch } = rows[0];
    for (let row = first; row < end; ) {
      const lines = Math.min(end - row, size - (row % size));
      const start = broadcastOffset(rows, row) + (region.start % this.#rowLength);
      const address = this.#address + (row - first) * span * this.#array.BYTES_PER_ELEMENT;
      window.write(address, this.#array, { start, span, lines, pitch });
      row += lines;
    }
  }

  describe(job: JobWriter, { firstDepth }: Tile): void {
    const { start, span, pitch } = this.#region as Region;
    const axisStride = pitch > 0 ? span : this.#operand.layout.axisStride;
    const firstOffset = start + firstDepth * (axisStride - this.#operand.layout.axisStride);
    job.setFused(this.#problem, this.#operand, { address: this.#address, firstOffset, axisStride });
  }
}
