// Describes the kernels' argument, and the constants that they share with the planner.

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
  // The first row of core's table of settings. A table with no other row and no edit is not uploaded.
  firstRow: ROW_SETTINGS,
  // The most leading elements that any row has to find: see `rankedOf` in the planner.
  ranked: 'int',
  // The marks in the index of a row's edits: see `select/edits.cuh`.
  marks: 'int',
});

const JOB_FIELDS = struct('JobFields', {
  problem: PROBLEM,
  // A split call takes two launches. Any other does the whole in one.
  stage: enumOf('Stage', ['whole', 'measure', 'finish']),
  // Threads side by side in a row, or across columns. A power of two.
  lanes: 'int',
  // The blocks that share a row, and how many such teams the grid has.
  slices: 'int',
  teams: 'int',
  // The packs that a block keeps in shared memory between its two passes, or 0.
  cached: 'int',
  // The blocks that each sum a part of a mean's divisor, and of the losses.
  weightParts: 'int',
  lossParts: 'int',
  // Whether a row may start inside a pack, for which the plan has then left room.
  isRagged: 'bool',
  // Whether the operation gives logarithms, or going backward takes them.
  isLog: 'bool',
  select: SELECT_FIELDS,
  // 1 - labelSmoothing, taken before either is rounded.
  confidence: 'real',
});

const CONSTANTS = {
  WARP: 32,
  PACK_BYTES: 16,

  WARP_THREADS: 128,
  // 512 threads may have 128 registers each, which hold four packs of any type without a spill.
  REGISTERS_THREADS: 512,
  REGISTERS_PACKS: 4,
  // A block of 1024 leaves a thread 64 registers, too few for fusions or float64's exp.
  MAX_PLAIN_THREADS: 1024,
  MAX_FUSED_THREADS: 512,
  STRIDED_THREADS: 256,
  MAX_REDUCTION_THREADS: 512,

  // In the workspace each slice leaves a partial result, with `ranked` candidates for `select`.
  // For `loss` it leaves an accumulator, and the parts of the sums follow them all.
  PARTIAL_BYTES: 16,
  CANDIDATE_BYTES: 12,
  ACCUMULATOR_BYTES: 48,
  PART_BYTES: 8,
  // One warp adds up the parts of the divisor.
  MAX_WEIGHT_PARTS: 32,
  // The capacity of `select` in shared memory: a thread's pack of the narrowest type.
  CANDIDATES_PER_THREAD: 8,
  MARK_BYTES: 8,
};

generateJob(new URL('../src/generated/', import.meta.url), CPP, {
  types: [JOB_FIELDS, EDIT],
  constants: CONSTANTS,
});
