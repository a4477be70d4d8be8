// The job that this thread is working on.

import { Formula, Reduction, Size, Type, Word } from '../layout';

let job: usize = 0;
let scratch: usize = 0;

export function beginJob(jobAddress: usize, scratchAddress: usize): void {
  job = jobAddress;
  scratch = scratchAddress;
}

// @inline
export function word(index: i32): u32 {
  return load<u32>(job + (usize(index) << 2));
}

// @inline
export function real(index: i32): f64 {
  return load<f64>(job + (usize(index) << 2));
}

// @inline
export function isBackward(): bool {
  return word(Word.Formula) >= u32(Formula.SoftmaxBackward);
}

// @inline
export function reduction(): Reduction {
  return word(Word.Reduction);
}

/** Whether the job writes a tensor of its input's shape, and so has a finishing pass. */
// @inline
export function hasOutput(): bool {
  return word(Word.Output) !== 0;
}

// @inline
export function computeType<T>(): Type {
  return sizeof<T>() === 4 ? Type.Float32 : Type.Float64;
}

/** Where a row of the tile is in the whole tensor, if its axis is the last. */
// @inline
export function globalRow(row: u32): u32 {
  return word(Word.Origin) / word(Word.GlobalLength) + row;
}

/** Which query of the causal rule a row of the tile is. */
// @inline
export function queryOf(row: u32): u32 {
  const queries = word(Word.CausalQueries);
  return queries ? globalRow(row) % queries : 0;
}

/** How many leading positions of a tile's row the causal rule keeps. */
// @inline
export function visibleLength(query: u32): u32 {
  const length = word(Word.Length);
  if (!word(Word.CausalQueries)) return length;
  const visible = i64(query) + load<i64>(job + Word.CausalOffset * 4) + 1 - i64(word(Word.Depth));
  return u32(max<i64>(0, min<i64>(visible, length)));
}

// @inline
export function valuesBlock(): usize {
  return scratch;
}

// @inline
export function gradientBlock(): usize {
  return scratch + Size.Block * 8 + 256;
}

// @inline
export function threadPartials(): usize {
  return scratch + Size.Block * 16 + 512;
}

/** 128 bytes for the sums of one run. */
// @inline
export function threadSums(): usize {
  return threadPartials() + Size.ThreadPartials;
}

// @inline
export function threadLossRow(): usize {
  return threadSums() + 128;
}

// @inline
export function splitLossRow(): usize {
  return job + Word.SplitLossRow * 4;
}

// @inline
export function threadCache(): usize {
  return threadPartials() + Size.ThreadPartials + 256;
}

/** The spare memory for a row that this thread has to itself. */
export function threadSpare(): usize {
  if (!word(Word.Spare)) return threadCache();
  const thread = u32(scratch - word(Word.FirstScratch)) / u32(Size.Scratch);
  return word(Word.Spare) + thread * word(Word.SparePitch);
}

// @inline
export function splitSpare(): usize {
  return word(Word.Spare) ? word(Word.Spare) : word(Word.Workspace);
}
