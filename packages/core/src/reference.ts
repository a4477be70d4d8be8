// The reference backend, which runs the formulas in `spec/` and stores their results.

import { FEATURES } from './call/options.js';
import { SoftmaxError } from './errors.js';
import { checkBackendOptions } from './interface/factory-options.js';
import { heapMemory } from './interface/heap-memory.js';
import { mapOperands, type Operands, operandType } from './interface/operands.js';
import { isReduction, type Problem, type ReductionProblem } from './interface/problem.js';
import type { Backend, BackendOptions, Runtime } from './interface/runtime.js';
import { widenIndices } from './interface/sampling.js';
import { toleranceOf } from './spec/bounds.js';
import { solveReduction } from './spec/reductions.js';
import { addressOf, dropoutFactor, forEachRow } from './spec/rows.js';
import { bytesOf, viewAs } from './tensor/arrays.js';
import { floatAccess } from './tensor/floats.js';
import { type DataArray, FLOAT_TYPES, type FloatArray, type FloatType } from './tensor/types.js';

const STRATEGIES = ['formula'] as const;
const MAX_ROW_LENGTH = 2 ** 28;

function reduce(problem: ReductionProblem, operands: Operands<DataArray>): void {
  const { output, grad, indices } = solveReduction(problem, operands, toleranceOf(problem, 'cpu'));
  (operands.output as Float64Array).set(output.exact);
  if (indices && operands.indices) {
    const bytes = bytesOf(operands.indices);
    bytes.set(bytesOf(indices));
    if (problem.selection?.hasWideIndices) widenIndices(bytes);
  }
  if (grad && operands.lossGradient) {
    const target = floatAccess(operands.lossGradient as FloatArray, problem.type);
    for (const [index, value] of grad.exact.entries()) {
      target.set(addressOf(problem, 'lossGradient', index), value);
    }
  }
}

function map(problem: Problem, operands: Operands<DataArray>): void {
  const type = operandType(problem, 'output') as FloatType;
  const output = floatAccess(operands.output as FloatArray, type);
  const undropped = operands.undropped && floatAccess(operands.undropped as FloatArray, type);
  const drops = problem.operation === 'softmax';
  forEachRow(problem, operands, ({ start, result }) => {
    for (let j = 0, index = start; j < problem.length; j++, index += problem.inner) {
      undropped?.set(addressOf(problem, 'undropped', index), result[j]);
      const value = drops ? result[j] * dropoutFactor(problem, index) : result[j];
      output.set(addressOf(problem, 'output', index), value);
    }
  });
}

function compute(problem: Problem, operands: Operands<DataArray>): void {
  if (isReduction(problem.operation)) reduce(problem as ReductionProblem, operands);
  else map(problem, operands);
}

function openReference(): Runtime<Uint8Array> {
  const runtime: Runtime<Uint8Array> = {
    info: {
      device: 'JavaScript, float64',
      types: FLOAT_TYPES,
      threads: 1,
      accuracy: 'cpu',
      notes: [],
    },
    memory: heapMemory(),
    plan({ length }) {
      if (length <= MAX_ROW_LENGTH) return { strategy: 'formula', kernel: 'formula' };
      throw new SoftmaxError(
        'UNSUPPORTED',
        `The axis has ${length} elements; the reference takes at most 2^28, so use another backend.`,
      );
    },
    run(problem, _plan, buffers): void {
      const arrays = mapOperands(buffers, (bytes, role) =>
        viewAs(operandType(problem, role), bytes),
      );
      compute(problem, arrays);
    },
    runHost: (problem, _plan, operands) => compute(problem, operands),
    synchronize: async () => {},
    dispose(): void {},
  };
  // `features` is not enumerable, so that a backend which spreads this runtime into its own does
  // not claim features that its own kernels lack.
  return Object.defineProperty(runtime, 'features', { value: FEATURES });
}

/**
 * A backend that computes the spec's formulas in plain JavaScript, in float64, and rounds each
 * result once. It is slow, but it runs everywhere.
 */
export function reference(options: BackendOptions<(typeof STRATEGIES)[number]> = {}): Backend {
  checkBackendOptions('reference', options, [], STRATEGIES);
  return { name: 'reference', strategies: STRATEGIES, open: async () => openReference() };
}
