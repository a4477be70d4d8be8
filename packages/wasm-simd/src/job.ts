// Writes a problem, and then each of its tiles, as the words that the kernels read.

import {
  type Broadcast,
  BYTES_PER_ELEMENT,
  type DataType,
  type Operation,
  type Problem,
  type Tile,
} from '@softmax/core/backend';
import { Formula, Fused, Type, Word } from './layout.js';
import type { WasmPlan } from './planner.js';

export function wholeTile({ outer, length, inner }: Problem): Tile {
  return { firstOuter: 0, outer, firstDepth: 0, length, firstInner: 0, inner };
}

/** Where the part of a fused operand that a tile needs is in memory. */
export interface Placement {
  readonly address: number;
  /** The operand offset that `address` holds, with the axis counted at `axisStride`. */
  readonly firstOffset: number;
  readonly axisStride: number;
}

const FORMULAS: Readonly<Record<Operation, Formula>> = {
  softmax: Formula.Softmax,
  logSoftmax: Formula.LogSoftmax,
  softmaxBackward: Formula.SoftmaxBackward,
  logSoftmaxBackward: Formula.LogSoftmaxBackward,
};

const TYPES: Readonly<Record<DataType, Type>> = {
  float32: Type.Float32,
  float64: Type.Float64,
  float16: Type.Float16,
  bfloat16: Type.BFloat16,
  bool: Type.Bool,
  int32: Type.Int32,
  int64: Type.Int64,
};

export class Job {
  readonly words: Uint32Array;
  readonly #reals: Float64Array;

  constructor(buffer: ArrayBufferLike, address: number) {
    this.words = new Uint32Array(buffer, address, Word.Count);
    this.#reals = new Float64Array(buffer, address, Word.CausalOffset / 2);
  }

  setProblem(problem: Problem, plan: WasmPlan): void {
    const { words } = this;
    const { causal, dropout } = problem;
    this.#reals[Word.Scale / 2] = problem.scale;
    words[Word.Strategy] = plan.code;
    words[Word.PanelWidth] = plan.panelWidth;
    words[Word.Formula] = FORMULAS[problem.operation];
    words[Word.Type] = TYPES[problem.type];
    words[Word.GlobalLength] = problem.length;
    words[Word.GlobalInner] = problem.inner;
    words[Word.EmptyIsZero] = problem.emptyRows === 'zero' ? 1 : 0;
    words[Word.Bias + Fused.Type] = Type.None;
    words[Word.Mask + Fused.Type] = Type.None;
    words[Word.CausalQueries] = causal === null ? 0 : causal.queries;
    if (causal !== null) {
      words[Word.CausalOffset] = causal.offset;
      words[Word.CausalOffset + 1] = causal.offset < 0 ? -1 : 0;
    }
    words[Word.HasDropout] = dropout === null ? 0 : 1;
    if (dropout === null) return;
    this.#reals[Word.DropoutGain / 2] = dropout.gain;
    words[Word.DropoutThreshold] = dropout.threshold;
    words[Word.DropoutKeyLow] = dropout.key[0];
    words[Word.DropoutKeyHigh] = dropout.key[1];
  }

  setTile({ length, inner }: Problem, tile: Tile): void {
    const { words } = this;
    words[Word.Length] = tile.length;
    words[Word.Inner] = tile.inner;
    words[Word.Origin] = (tile.firstOuter * length + tile.firstDepth) * inner + tile.firstInner;
    words[Word.Depth] = tile.firstDepth;
  }

  /** An absent tensor has address 0. */
  setTensors(input: number, gradient: number, output: number, undropped: number): void {
    const { words } = this;
    words[Word.Input] = input;
    words[Word.Gradient] = gradient;
    words[Word.Output] = output;
    words[Word.Undropped] = undropped;
  }

  /** Restates the broadcast in terms of the global index, merged into the longest runs. */
  setFused(at: Word, { length, inner }: Problem, layout: Broadcast, place: Placement): void {
    const { words } = this;
    const first = at + Fused.Terms;
    let next = first;
    const add = (divisor: number, size: number, stride: number): void => {
      const last = next > first ? words[next - 2] : 0;
      if (words[next - 3] * last === divisor && words[next - 1] * last === stride) {
        words[next - 2] *= size;
      } else {
        words[next++] = divisor;
        words[next++] = size;
        words[next++] = stride;
      }
    };
    for (const term of layout.inner) add(term.divisor, term.size, term.stride);
    if (place.axisStride > 0) add(inner, length, place.axisStride);
    for (const term of layout.outer) add(term.divisor * length * inner, term.size, term.stride);
    words[at + Fused.Type] = TYPES[layout.type];
    words[at + Fused.Base] = place.address - place.firstOffset * BYTES_PER_ELEMENT[layout.type];
    words[at + Fused.TermCount] = (next - first) / 3;
  }
}
