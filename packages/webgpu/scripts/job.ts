// What the planner and the kernels share: the job of one dispatch, its enums and the kernels' sizes.

import { type Description, defaulted, enumOf, PROBLEM, struct } from '@softmax/codegen';

const PER_TENSOR = struct('PerTensor', {
  input: 'uint',
  gradient: 'uint',
  output: 'uint',
  undropped: 'uint',
});

// Where the operands lie in their bindings.
const BOUND = struct('Bound', {
  // The index of an operand's first element. It wraps round where a binding starts after that.
  origins: PER_TENSOR,
  biasOrigin: 'uint',
  maskOrigin: 'uint',
  sinkOrigin: 'uint',
  isInOutput: PER_TENSOR,
  hasUndropped: 'bool',
  // The words before the dispatch's part of its first two bindings to read, and to write.
  readSkip: 'size',
  weightSkip: 'size',
  valueSkip: 'size',
  writeSkip: 'size',
});

const JOB = struct('Job', {
  problem: PROBLEM,

  // What the bindings cover.
  tile: struct('Tile', { firstOuter: 'size', firstInner: 'size', inner: 'size' }),
  phase: enumOf('Phase', ['whole', 'measure', 'finish']),
  // Rows, slices of rows, or slices of column packs, counted from the start of the tile.
  units: 'count',
  // Threads side by side in a row. A power of two.
  lanes: 'count',
  slices: 'count',
  sliceLength: 'count',
  // The terms to sum, the entries of a list, or the partial totals in use.
  items: defaulted('size', 0),
  // Whether the dispatch gives the call's result.
  isLast: defaulted('bool', false),
  k: defaulted('size', 0),
  draws: defaulted('bool', false),
  // Sorted runs of `run` entries are merged into ones of `mergedRun`.
  run: defaulted('size', 0),
  mergedRun: defaulted('size', 0),
  sortsByPosition: defaulted('bool', false),
  // The pairs of words that each row of a selection has in `partials`.
  rowPairs: defaulted('size', 0),
  // The workgroups of a row, and the dispatches before this one: see select/shares.wgsl.
  shares: defaulted('size', 1),
  round: defaulted('size', 0),

  bound: BOUND,
  firstSlice: 'size',
  slicesHere: 'size',
  // Words a target. It is 0 where there are no targets.
  targetWords: 'size',
  isLog: 'bool',
  // The second pass of a loss needs no other logit.
  readsOnlyTarget: 'bool',
  // The bits of the largest input that `scale` leaves finite.
  maxInput: 'uint',
  // Those of the input beyond which a softcap is flat.
  maxCapInput: 'uint',
  // The sink's value, which may be -Infinity.
  sinkBits: 'uint',
  // 1 where a row of results may start in the middle of a word.
  maxLead: 'uint',
  // Every constant factor of the gradient of a loss, rounded only once.
  gradientScale: 'real',
  // 1 - labelSmoothing, rounded only once.
  confidence: 'real',
  halfLogMinP: 'real',
  // The parts of `partials` under row settings, in pairs of words: see src/planner/sampling.ts.
  table: struct('Table', { edits: 'size', marks: 'size', slots: 'size', end: 'size' }),
  // The least `k` of any row.
  minK: 'size',
  hasTopP: 'bool',
  // Always 0, which the compiler cannot know.
  zero: defaulted('uint', 0),
});

const WORD_PATCH = struct('WordPatch', { index: 'size', kept: 'uint', bits: 'uint' });

// A row's settings, as pairs of words. A factor comes with the largest input that it leaves finite.
const SETTING = enumOf('Setting', [
  'scale',
  'gain',
  'grow',
  'shrink',
  'penalties',
  'key',
  'cutoffs',
  'k',
  'edits',
  'tokens',
  'slots',
]);

// A draw cuts a row in 16, and each of those in 16 again.
const SHARES = 16;

export const DESCRIPTION: Description = {
  types: [JOB, WORD_PATCH, SETTING],
  constants: {
    // A thread's packs in registers: with 256 threads, twice the default workgroup memory.
    MAX_PACKS: 8,
    // The divisor of a mean comes before the partial totals of a loss.
    FIRST_PARTIAL: 1,
    SETTINGS_IN_ROW: SETTING.values.length,
    SHARES,
    // The mass of each part of a row, and the progress of its draw.
    SAVED_PAIRS: SHARES * SHARES + 2,
  },
};
