// What the JavaScript side and the kernels agree on. A job is one tile of a problem.

import {
  type Description,
  EDIT,
  enumOf,
  list,
  PROBLEM,
  ROW_SETTINGS,
  struct,
} from '@softmax/codegen';
import { MAX_BROADCAST_TERMS } from '@softmax/core/backend';

const PLAN = struct('Plan', {
  strategy: enumOf('Strategy', ['narrow', 'cached', 'split', 'strided']),
  /** In a reduction, it says what becomes of the exponentials. */
  formula: enumOf('Formula', ['softmax', 'logSoftmax', 'softmaxBackward', 'logSoftmaxBackward']),
  /** See `WasmPlan`. */
  panelWidth: 'uint',
  slabs: 'uint',
  fold: 'uint',
  /** log2 of the bytes in an element. */
  elementShift: 'uint',
  /** Whether loading would change nothing, so that the inputs can be read where they are. */
  readsInPlace: 'bool',
  /** Whether results can be computed in the output. */
  writesInPlace: 'bool',
  /** Whether every element of every row counts. */
  hasEvenRows: 'bool',
});

const TERM = struct('Term', { divisor: 'count', size: 'count', stride: 'size' });
const FUSED = struct('Fused', {
  /** Where offset 0 would be. It wraps around 2³² when only a later part is in memory. */
  base: 'uint',
  /** Over the index in the whole tensor, innermost first. */
  terms: list('Terms', TERM, 2 * MAX_BROADCAST_TERMS + 1),
});

/** A row of core's `samplingTable`. */
const TABLE_ROW = struct('TableRow', {
  settings: ROW_SETTINGS,
  candidateLimit: 'size',
  partSize: 'size',
});

/** Each part is written when it changes. An absent operand has address 0. */
const JOB = struct('Job', {
  /** The part of a row's work to do, when no one thread sees the row. Only `strided` has `max`. */
  phase: enumOf('Phase', ['whole', 'max', 'sum', 'merge', 'finish']),
  plan: PLAN,
  /** Its first element has index `origin` in the whole tensor, and lies at `depth` of row `firstRow`. */
  tile: struct('Tile', {
    length: 'count',
    inner: 'count',
    origin: 'size',
    depth: 'size',
    firstRow: 'size',
  }),
  /** All have the input's shape. In a reduction, `output` is the gradient of the loss. */
  tensors: struct('Tensors', {
    input: 'uint',
    gradient: 'uint',
    output: 'uint',
    undropped: 'uint',
  }),
  problem: PROBLEM,
  /** They start at the tile's first row, or for `weights` its first class. */
  reduced: struct('Reduced', {
    results: 'uint',
    indices: 'uint',
    targets: 'uint',
    weights: 'uint',
  }),
  /** The scale over the divisor of the loss, and the `LossUnits`. */
  factors: struct('Factors', { gain: 'real', lossUnit: 'real', gapUnit: 'real' }),
  /** Where the rows' own settings are, their biases and history, and the index of `kernels/edits.ts`. */
  table: struct('Table', {
    rows: 'uint',
    rowCount: 'size',
    indexCount: 'size',
    biases: 'uint',
    history: 'uint',
    blockEnds: 'uint',
    slots: 'uint',
  }),
  /** A table with a single row and no logit bias lies here, so that a small call allocates nothing. */
  inlineTable: TABLE_ROW,
  /** Memory whose size depends on the call, or 0 where the row's cache will do. Thread 0's comes first. */
  spare: struct('Spare', { address: 'uint', pitch: 'uint', firstScratch: 'uint' }),
  bias: FUSED,
  mask: FUSED,
  /** Its index counts rows. */
  sink: FUSED,
});

export const DESCRIPTION: Description = {
  types: [JOB, EDIT],
  constants: {
    // The start of the memory, in order. The kernels' own constants lie below.
    CONTROL_ADDRESS: 4096,
    SPLIT_LOSS_ROW_ADDRESS: 4352,
    LOSS_SUMS_ADDRESS: 4480,
    JOB_ADDRESS: 4608,
    /** Shared by all threads, for what outlives a phase: a cache for one split row, then its partials. */
    WORKSPACE_ADDRESS: 8192,
    SHARED_CACHE_BYTES: 1280 << 10,
    /** What each thread owns: its cache, its partials and two blocks of float64. */
    SCRATCH_BYTES: 304 << 10,
    /** Half of a small L2 cache. */
    THREAD_CACHE_BYTES: 256 << 10,
    THREAD_PARTIALS_BYTES: 10 << 10,
    /** Elements that share a local maximum. They stay in the L1 cache from one pass to the next. */
    BLOCK: 2048,
    /** A block's maximum and sum, in float64. */
    PARTIAL_BYTES: 16,
    /** A block's sums for label smoothing. */
    SPREAD_BYTES: 24,
    /** The size of an `IndexedEdit`, which `kernels/edits.ts` declares. */
    INDEXED_EDIT_BYTES: 16,
    /** The most elements that become candidates between two checks of their number. */
    CANDIDATE_GROUP: 32,
    /** From this `k`, float32 candidates are sorted by radix. */
    MIN_RADIX_COUNT: 160,
    /** Rows that the strided strategy sums before each compensated addition. */
    BAND: 8,
  },
};
