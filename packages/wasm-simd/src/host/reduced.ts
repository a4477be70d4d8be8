// The operands of a reduction that go by row or by class, and not by element.

import type { DataArray, Operands, Problem, Tile } from '@softmax/core/backend';
import { BAND, JOB_AT, type Phase, type Reduced, writeReduced } from '../generated/job.js';
import type { JobWriter } from '../job.js';
import type { LossTotal } from '../loss-total.js';
import type { Machine } from '../machine.js';
import { computedAt } from '../reduction.js';
import { type Region, sameRegion, type Window } from './copy.js';

export interface HostReduction {
  readonly machine: Machine;
  readonly problem: Problem;
  readonly operands: Operands<DataArray>;
  /** Takes the rows' losses in place of `output`. */
  readonly total: LossTotal | null;
}

/** Gives the address of space for `count` elements like those of `array`. */
type Take = (array: DataArray, count: number) => number;

function resultsPerRow({ selection }: Problem): number {
  return selection?.draw === null ? selection.k : 1;
}

/** A slice of an axis that is not the last has many columns, but is cut no finer than a band. */
export function elementsPerRow({ length, inner }: Problem): number {
  return inner > 1 ? Math.min(length, BAND) : length;
}

/** What these operands add to a slot for each element of its tile, at most. It is a fraction. */
export function reducedBytesPerElement({ problem, operands }: HostReduction): number {
  const { output, indices, targets, weight } = operands;
  const resultBytes = output.BYTES_PER_ELEMENT + (indices?.BYTES_PER_ELEMENT ?? 0);
  const rowBytes = resultsPerRow(problem) * resultBytes + (targets?.BYTES_PER_ELEMENT ?? 0);
  return rowBytes / elementsPerRow(problem) + (weight?.BYTES_PER_ELEMENT ?? 0);
}

function rowsOf({ inner }: Problem, tile: Tile): Region {
  const start = tile.firstOuter * inner + tile.firstInner;
  return { start, span: tile.outer * tile.inner, lines: 1, pitch: 0 };
}

/** A slot's share of them, for tiles of up to `elements` elements. */
export class ReducedPart {
  readonly #call: HostReduction;
  readonly #at: Reduced;
  #classes: Region | null = null;

  constructor(call: HostReduction, elements: number, take: Take) {
    const { machine, problem } = call;
    const { output, indices, targets, weight } = call.operands;
    const rows = Math.floor(elements / elementsPerRow(problem));
    const perRow = resultsPerRow(problem);
    // A row that comes in slices has all its results at once, and a large k would not fit.
    const takeResults = (array: DataArray): number =>
      rows === 0 && perRow > 1
        ? machine.borrow(perRow * array.BYTES_PER_ELEMENT)
        : take(array, Math.max(1, rows) * perRow);
    this.#call = call;
    this.#at = {
      results: takeResults(output),
      indices: indices === null ? 0 : takeResults(indices),
      targets: targets === null ? 0 : take(targets, Math.max(1, rows)),
      weights: weight === null ? 0 : take(weight, elements),
    };
  }

  fill(window: Window, tile: Tile): void {
    const { targets, weight } = this.#call.operands;
    if (targets !== null) window.write(this.#at.targets, targets, rowsOf(this.#call.problem, tile));
    if (weight === null) return;
    const classes = { start: tile.firstDepth, span: tile.length, lines: 1, pitch: 0 };
    if (this.#classes !== null && sameRegion(classes, this.#classes)) return;
    window.write(this.#at.weights, weight, classes);
    this.#classes = classes;
  }

  describe(job: JobWriter): void {
    writeReduced(job.view, JOB_AT.reduced, this.#at);
  }

  /** A sliced row has its results once its last slice is summed. */
  collect(tile: Tile, phase: Phase): void {
    const { machine, problem, operands, total } = this.#call;
    const endsAxis = tile.firstDepth + tile.length === problem.length;
    if (phase !== 'whole' && !(phase === 'sum' && endsAxis)) return;
    const { start, span } = rowsOf(problem, tile);
    if (total !== null) {
      total.add(this.#at.results, start, span);
      return;
    }
    const perRow = resultsPerRow(problem);
    const results = computedAt(machine, problem, this.#at.results, span * perRow);
    (operands.output as typeof results).set(results, start * perRow);
    if (operands.indices === null) return;
    const indices = new Int32Array(machine.memory.buffer, this.#at.indices, results.length);
    (operands.indices as Int32Array).set(indices, start * perRow);
  }
}
