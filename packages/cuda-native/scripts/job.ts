// Describes the job, which is the one argument of every kernel, and the constants that the kernels
// share with the planner. Running this script generates the C++ struct and its TypeScript writer.
// A pack is the 16 bytes of neighbouring elements that a thread loads with one instruction.

import {
  CPP,
  EDIT,
  enumOf,
  generateJob,
  optional,
  PROBLEM,
  ROW_SETTINGS,
  struct,
} from '@softmax/codegen';

const SELECT_FIELDS = optional('SelectFields', {
  // The first row of core's table of settings. When all rows share their settings and have no logit
  // bias or penalty, this is the whole table, so nothing has to be uploaded.
  firstRow: ROW_SETTINGS,
  // The largest number of top-ranked elements that any row has to find.
  ranked: 'int',
  // The length of the bitmap of a row's edited positions, in entries of 32 positions, or 0 if no
  // row has a logit bias or penalty. See `select/edits.cuh`.
  bitmapWords: 'int',
});

const JOB_FIELDS = struct('JobFields', {
  problem: PROBLEM,
  // The strategy `split` takes two launches: one totals each slice of a row, and the next merges
  // those totals and writes the results. Other strategies do the whole call in one launch.
  stage: enumOf('Stage', ['whole', 'totalSlices', 'mergeSlices']),
  // How many neighbouring threads share a row or, if the axis is not the last, take neighbouring
  // columns. It is a power of two.
  lanes: 'int',
  // `slices` blocks share each row, and the grid has `teams` such groups of blocks.
  slices: 'int',
  teams: 'int',
  // How many packs a block keeps in shared memory between its two passes, or 0 if it reads twice.
  cached: 'int',
  // How many blocks each store a partial sum of crossEntropy's target weights, and of its losses.
  weightParts: 'int',
  lossParts: 'int',
  // Whether a row may start in the middle of an aligned pack. The plan then allows for one more
  // pack.
  hasUnalignedRows: 'bool',
  // Whether the operation's results are logarithms or, going backward, its input `y` is.
  isLog: 'bool',
  /** These fields are set only for `topK` and `sample`. */
  select: SELECT_FIELDS,
  // 1 - labelSmoothing, computed in float64, because in float32 it would lose digits when
  // labelSmoothing is near 1.
  oneMinusSmoothing: 'real',
});

const CONSTANTS = {
  WARP: 32,
  PACK_BYTES: 16,

  WARP_THREADS: 128,
  // A block of 512 threads may have 128 registers for each, which hold four packs of any type
  // without a spill.
  REGISTERS_THREADS: 512,
  REGISTERS_PACKS: 4,
  // The largest blocks of `online.cu`. A block of 1024 leaves each thread 64 registers, which is
  // too few for fused options or for float64's exp, so those kernels have the lower limit.
  MAX_PLAIN_THREADS: 1024,
  MAX_FUSED_THREADS: 512,
  STRIDED_THREADS: 256,
  MAX_REDUCTION_THREADS: 512,

  // The sizes of what kernels store in the workspace. Each slice of a split row stores a partial
  // total, plus `ranked` candidates in `select.cu`; in `loss.cu` it stores an accumulator instead.
  // The partial sums of weights and losses, of PART_BYTES each, come after all the slices.
  PARTIAL_BYTES: 16,
  CANDIDATE_BYTES: 12,
  ACCUMULATOR_BYTES: 48,
  PART_BYTES: 8,
  // One warp adds up the partial sums of the target weights, with one in each lane.
  MAX_WEIGHT_PARTS: 32,
  // `select.cu` has shared memory for this many candidates for each thread, which is one pack of a
  // 16-bit type.
  CANDIDATES_PER_THREAD: 8,
  BITMAP_WORD_BYTES: 8,
};

generateJob(new URL('../src/generated/', import.meta.url), CPP, {
  types: [JOB_FIELDS, EDIT],
  constants: CONSTANTS,
});
