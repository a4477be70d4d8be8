// What the planner and the kernels share: the job, its enums and the kernels' sizes.

import { CPP, EDIT, enumOf, generateJob, PROBLEM, ROW_SETTINGS, struct } from '@softmax/codegen';

const JOB = struct('JobFields', {
  problem: PROBLEM,
  strategy: enumOf('Strategy', ['narrow', 'cached', 'split', 'strided']),
  // How a panel comes from the tensor: see panels.h. `group` counts the folded depths, or the slabs.
  layout: enumOf('Layout', ['direct', 'folded', 'transposed']),
  group: 'count',
  paths: struct('FastPaths', {
    // Rows go in and out many at a time.
    isPlain: 'bool',
    // Loading, exp and storing are one loop.
    isPipelined: 'bool',
    // Loading is one loop.
    onlyScales: 'bool',
    onlyMasks: 'bool',
    // Nothing changes a result on its way out.
    storesAsIs: 'bool',
    // The gradient of a loss needs no second exp.
    keepsExponentials: 'bool',
  }),
  // A split row is measured by all threads, merged by one, and then finished by all.
  // A reduced loss is weighed before its rows, and summed after them. Edits are indexed before a draw.
  phase: enumOf('Phase', ['whole', 'measure', 'merge', 'finish', 'weigh', 'sum', 'index']),
  // A bit for each operand that is passed, in the order of the addon's `roles`.
  roles: 'uint',
  // The row that is being split.
  row: 'size',
  // The units to run: rows, panels, or the blocks of a split row.
  first: 'size',
  end: 'count',
  unitsInTask: 'count',
});

generateJob(new URL('../src/generated/', import.meta.url), CPP, {
  types: [JOB, ROW_SETTINGS, EDIT],
  constants: {
    // Elements that share a local maximum. They stay in the L1 cache from one pass to the next.
    BLOCK: 2048,
    // The widest narrow row. Its sum is two short plain chains, which is accurate enough up to here.
    NARROW_VECTORS: 128,
    // The columns of a direct panel, and the most of any.
    PANEL: 256,
    MAX_COLUMNS: 1024,
    // Where a thread keeps a loaded row. Only what a call uses is ever touched.
    CACHE_BYTES: 2 << 20,
    // Past this, a cached softmax keeps its exponentials in the output.
    NEAR_BYTES: 128 << 10,
    PARTIAL_DOUBLES: 9,
    MAX_THREADS: 256,
  },
});
