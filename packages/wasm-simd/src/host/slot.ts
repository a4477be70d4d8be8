// A call on the caller's own arrays is copied through WebAssembly memory in pieces, called tiles. A
// slot is the memory that holds all the operands of one tile. This file lays out a slot, and copies
// tiles into it and out of it. A pitch is the distance from the start of one row to the next, which
// exceeds the row's length in a view (a strided tensor) with gaps.

import {
  BYTES_PER_ELEMENT,
  type DataArray,
  type Operands,
  type Problem,
  pitchOf,
  type Tile,
} from '@softmax/core/backend';
import { JOB_AT, type Tensors, writeTensors } from '../generated/job.js';
import { fusedOperands, type JobWriter } from '../job.js';
import { hasFullOutput } from '../launch.js';
import { alignUp } from '../memory.js';
import { type Region, type StagingMemory, tensorRegion } from './copy.js';
import { FusedPart } from './fused.js';
import { elementsPerRow, type HostReduction, ReducedPart } from './reduced.js';
import type { Step } from './tiles.js';

/** The bytes that a slot may lose by aligning each of its operands. */
export const SLOT_OVERHEAD = 1024;

/**
 * If a view's rows are at most this many bytes apart, copying the gaps too is faster than one copy
 * for each row.
 */
const MAX_KEPT_PITCH_BYTES = 1024;
/**
 * Gaps are copied only if the pitch is at most this many times the row's length, as they take up
 * room in the slot.
 */
const MAX_PITCH_RATIO = 4;

/**
 * Returns the call's description, `problem`, with the pitches that its tensors have in a slot.
 * Outputs are dense there, and inputs keep only small gaps.
 */
export function stagedProblem(problem: Problem): Problem {
  const { pitches, length, type } = problem;
  if (!pitches) return problem;
  const widest = Math.min(MAX_PITCH_RATIO * length, MAX_KEPT_PITCH_BYTES / BYTES_PER_ELEMENT[type]);
  const [input, gradient] = [pitches.input, pitches.gradient].map((pitch) =>
    pitch <= widest ? pitch : length,
  );
  return { ...problem, pitches: { input, gradient, output: length, undropped: length } };
}

/**
 * Returns how many elements of a slot one element of the operand takes, counting the gaps that are
 * kept.
 */
function pitchRatio({ pitches, length }: Problem, role: 'input' | 'gradient'): number {
  return pitches ? pitches[role] / length : 1;
}

/**
 * Whether the output needs its own space in the slot. If its type and pitch match the input's, it
 * overwrites the input.
 */
function hasOwnOutput(staged: Problem): boolean {
  return staged.widensOutput === true || (pitchRatio(staged, 'input') > 1 && hasFullOutput(staged));
}

/**
 * Returns an upper bound on the bytes of a slot for each element of a tile, not counting the
 * targets, weights and per-row results that reduced.ts copies.
 */
export function slotBytesPerElement(staged: Problem, operands: Operands<DataArray>): number {
  const { input, gradient, output, lossGradient, undropped } = operands;
  let fusedBytes = 0;
  for (const { layout, isPerRow } of fusedOperands(staged)) {
    fusedBytes += BYTES_PER_ELEMENT[layout.type] / (isPerRow ? elementsPerRow(staged) : 1);
  }
  return (
    input.BYTES_PER_ELEMENT * pitchRatio(staged, 'input') +
    (gradient ? gradient.BYTES_PER_ELEMENT * pitchRatio(staged, 'gradient') : 0) +
    fusedBytes +
    (hasOwnOutput(staged) ? (lossGradient ?? output).BYTES_PER_ELEMENT : 0) +
    (undropped?.BYTES_PER_ELEMENT ?? 0)
  );
}

/** Holds one tile of up to `elements` elements, starting at `address`. */
export class Slot {
  readonly #window: StagingMemory;
  readonly #problem: Problem;
  readonly #staged: Problem;
  readonly #operands: Operands<DataArray>;
  readonly #tensors: Tensors;
  readonly #fused: FusedPart[] = [];
  readonly #reduced: ReducedPart | null;
  /**
   * The caller's array for the result that has the input's shape, or null if the call has no such
   * result.
   */
  readonly #output: DataArray | null;
  #next: number;

  constructor(
    window: StagingMemory,
    problem: Problem,
    operands: Operands<DataArray>,
    address: number,
    elements: number,
    reduction: HostReduction | null,
  ) {
    const { input, gradient, output, undropped } = operands;
    const staged = stagedProblem(problem);
    this.#staged = staged;
    this.#window = window;
    this.#problem = problem;
    this.#operands = operands;
    this.#next = address;
    this.#output = reduction ? operands.lossGradient : output;
    const values = this.#take(input, elements * pitchRatio(staged, 'input'));
    const results =
      this.#output && hasOwnOutput(staged) ? this.#take(this.#output, elements) : values;
    this.#tensors = {
      input: values,
      gradient:
        gradient === null ? 0 : this.#take(gradient, elements * pitchRatio(staged, 'gradient')),
      output: this.#output === null ? 0 : results,
      undropped: undropped === null ? 0 : this.#take(undropped, elements),
    };
    for (const fused of fusedOperands(problem)) {
      const array = operands[fused.role] as DataArray;
      const count = fused.isPerRow ? Math.ceil(elements / elementsPerRow(problem)) : elements;
      this.#fused.push(new FusedPart(problem, array, fused, this.#take(array, count)));
    }
    this.#reduced = reduction && new ReducedPart(reduction, elements, this.#take.bind(this));
  }

  #take(array: DataArray, elements: number): number {
    const address = this.#next;
    this.#next += alignUp(elements * array.BYTES_PER_ELEMENT);
    return address;
  }

  #region(role: keyof Tensors, tile: Tile): Region {
    const pitch = pitchOf(this.#problem, role);
    return tensorRegion(this.#problem, pitch, pitch !== pitchOf(this.#staged, role), tile);
  }

  copyIn(tile: Tile): void {
    const { input, gradient } = this.#operands;
    this.#window.write(this.#tensors.input, input, this.#region('input', tile));
    if (gradient !== null) {
      this.#window.write(this.#tensors.gradient, gradient, this.#region('gradient', tile));
    }
    for (const part of this.#fused) part.fill(this.#window, tile);
    this.#reduced?.fill(this.#window, tile);
  }

  describe(job: JobWriter, tile: Tile): void {
    job.setTile(this.#problem, tile);
    writeTensors(job.view, JOB_AT.tensors, this.#tensors);
    this.#reduced?.describe(job);
    for (const part of this.#fused) part.describe(job, tile);
  }

  /**
   * Copies the results that one pass (`phase`) over a tile has completed to the caller's arrays.
   */
  copyOut({ tile, phase }: Step): void {
    this.#reduced?.collect(tile, phase);
    const output = this.#output;
    if (output === null || (phase !== 'whole' && phase !== 'write')) return;
    const { undropped } = this.#operands;
    this.#window.read(this.#tensors.output, output, this.#region('output', tile));
    if (undropped !== null) {
      this.#window.read(this.#tensors.undropped, undropped, this.#region('undropped', tile));
    }
  }
}
