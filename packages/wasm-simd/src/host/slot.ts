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
import { finishes } from '../launch.js';
import { alignUp } from '../memory.js';
import { type Region, tensorRegion, type Window } from './copy.js';
import { FusedPart } from './fused.js';
import { elementsPerRow, type HostReduction, ReducedPart } from './reduced.js';
import type { Step } from './tiles.js';

/** Bytes for the alignment of each operand. */
export const SLOT_OVERHEAD = 1024;

/** Up to this pitch, copying the gaps too costs less than starting a copy for each row. */
const MAX_KEPT_PITCH_BYTES = 1024;
/** A slot gives at most this many times a row's size to the row and its gap. */
const MAX_SPREAD = 4;

/** The problem as a slot holds it. Rows lie without gaps, but for small ones in what is read. */
export function stagedProblem(problem: Problem): Problem {
  const { pitches, length, type } = problem;
  if (!pitches) return problem;
  const widest = Math.min(MAX_SPREAD * length, MAX_KEPT_PITCH_BYTES / BYTES_PER_ELEMENT[type]);
  const [input, gradient] = [pitches.input, pitches.gradient].map((pitch) =>
    pitch <= widest ? pitch : length,
  );
  return { ...problem, pitches: { input, gradient, output: length, undropped: length } };
}

/** The elements of a slot that an operand takes for each of its own. */
function spreadOf({ pitches, length }: Problem, role: 'input' | 'gradient'): number {
  return pitches ? pitches[role] / length : 1;
}

/** The output overwrites the input, if it is laid out alike. */
function hasOwnOutput(staged: Problem): boolean {
  return staged.widensOutput === true || (spreadOf(staged, 'input') > 1 && finishes(staged));
}

/** Bytes of a slot that one element of a tile can take. */
export function slotBytesPerElement(staged: Problem, operands: Operands<DataArray>): number {
  const { input, gradient, output, lossGradient, undropped } = operands;
  let fusedBytes = 0;
  for (const { layout, isPerRow } of fusedOperands(staged)) {
    fusedBytes += BYTES_PER_ELEMENT[layout.type] / (isPerRow ? elementsPerRow(staged) : 1);
  }
  return (
    input.BYTES_PER_ELEMENT * spreadOf(staged, 'input') +
    (gradient ? gradient.BYTES_PER_ELEMENT * spreadOf(staged, 'gradient') : 0) +
    fusedBytes +
    (hasOwnOutput(staged) ? (lossGradient ?? output).BYTES_PER_ELEMENT : 0) +
    (undropped?.BYTES_PER_ELEMENT ?? 0)
  );
}

/** A place in the arena for one tile of up to `elements` elements. */
export class Slot {
  readonly #window: Window;
  readonly #problem: Problem;
  readonly #staged: Problem;
  readonly #operands: Operands<DataArray>;
  readonly #tensors: Tensors;
  readonly #fused: FusedPart[] = [];
  readonly #reduced: ReducedPart | null;
  /** What the values become, if anything. */
  readonly #output: DataArray | null;
  #next: number;

  constructor(
    window: Window,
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
    const values = this.#take(input, elements * spreadOf(staged, 'input'));
    const results =
      this.#output && hasOwnOutput(staged) ? this.#take(this.#output, elements) : values;
    this.#tensors = {
      input: values,
      gradient:
        gradient === null ? 0 : this.#take(gradient, elements * spreadOf(staged, 'gradient')),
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

  /** Hands over whatever a step has completed. */
  copyOut({ tile, phase }: Step): void {
    this.#reduced?.collect(tile, phase);
    const output = this.#output;
    if (output === null || (phase !== 'whole' && phase !== 'finish')) return;
    const { undropped } = this.#operands;
    this.#window.read(this.#tensors.output, output, this.#region('output', tile));
    if (undropped !== null) {
      this.#window.read(this.#tensors.undropped, undropped, this.#region('undropped', tile));
    }
  }
}
