// The `boundaries` group asks the backend's planner at which sizes it switches kernels, and tests
// the sizes on both sides of each switch, where off-by-one errors are most likely. Such a switch is
// called a boundary. The planner is the part of a backend that picks a kernel for each call.

import { BYTES_PER_ELEMENT, isBackward } from '@softmax/core/backend';
import { type Call, type Dims, layoutOf, nameCall, product } from '../call/call.js';
import { describeCall } from '../call/checked-call.js';
import { FAULTS, LONG_ROW_FAULTS } from '../call/rows.js';
import type { Target } from '../suite/case.js';
import { kernelChanges } from './kernel-changes.js';
import {
  fused,
  lastInput,
  OPERATIONS,
  PAIRINGS,
  type Pairing,
  withValidDropout,
} from './matrix.js';

type Description = ReturnType<typeof describeCall>;

const LARGEST_TENSOR = 2 ** 24;
/** A boundary in a tensor of up to this many elements is tested with every operation and type. */
const SMALL_TENSOR = 2 ** 14;
/**
 * A boundary in a tensor of up to this many elements is tested with one forward and
 * one backward operation, each in float32 and in one 16-bit type. A boundary in a
 * larger tensor is tested only once.
 */
const MEDIUM_TENSOR = 2 ** 20;
/**
 * Rows up to this length are tested with every kind of special logits in `FAULTS`, such as NaN and
 * infinities. Longer rows get only the few in `LONG_ROW_FAULTS`, to save time.
 */
const SHORT_ROW = 2 ** 14;

/**
 * Each sweep maps one size to a shape, and the search varies that size. Together the sweeps vary
 * the row length, the number of rows, and the size of the dimension after the softmax axis.
 */
const SWEEPS: readonly ((size: number) => Dims)[] = [
  (width) => [1, width],
  (width) => [5, width],
  (width) => [130, width],
  (rows) => [rows, 7],
  (rows) => [rows, 1000],
  (length) => [2, length, 3],
  (length) => [1, length, 70],
  (inner) => [2, 9, inner],
];

/**
 * Every pair of an operation and a type. A boundary in a large tensor is tested only with the first
 * pair that has it, so the float32 pairs come first.
 */
const FLOAT32_FIRST: readonly Pairing[] = [
  ...OPERATIONS.map((operation) => ({ operation, type: 'float32' as const })),
  ...PAIRINGS.filter(({ type }) => type !== 'float32'),
];

/** Returns the kernel that the planner picks for a call, or `refused` if the planner throws. */
function kernelOrRefusal({ engine }: Target, description: Description): string {
  // A planner that is forced to use one kernel strategy refuses most sizes by throwing.
  // Capturing a stack trace for each of those errors would slow the search down, so V8's stack
  // traces are turned off meanwhile.
  const v8Error = Error as { stackTraceLimit?: number };
  const { stackTraceLimit } = v8Error;
  v8Error.stackTraceLimit = 0;
  try {
    return engine.explain(...description).kernel;
  } catch {
    // A refusal counts as one more kernel here. Whether the planner was allowed to refuse is
    // checked later, when the case at this boundary runs.
    return 'refused';
  } finally {
    v8Error.stackTraceLimit = stackTraceLimit;
  }
}

/**
 * Yields the calls on both sides of each size up to `largest` at which a planner changes
 * kernel. `seen` records the last size before each change together with its kernel, so that
 * a change is yielded only once.
 */
export function* callsAroundChanges(
  targets: readonly Target[],
  callAt: (size: number) => Call,
  largest: number,
  seen: Set<string>,
): Iterable<Call> {
  // Descriptions are cached, because the search asks every engine about mostly the same sizes.
  const descriptions = new Map<number, Description>();
  for (const target of targets) {
    const kernelOf = (size: number): string => {
      const description = descriptions.get(size) ?? describeCall(callAt(size));
      descriptions.set(size, description);
      return kernelOrRefusal(target, description);
    };
    for (const { below, above } of kernelChanges(kernelOf, largest)) {
      const key = `${below} ${kernelOf(below)}`;
      if (seen.size < seen.add(key).size) yield* [callAt(below), callAt(above)];
    }
  }
}

/** Yields the calls on both sides of each change of kernel, along all of `SWEEPS`. */
function* callsAtBoundaries(
  targets: readonly Target[],
  pairing: Pairing,
  isFused: boolean,
): Iterable<Call> {
  const seen = new Set<string>();
  const withType = targets.filter(({ engine }) => engine.info.types.includes(pairing.type));
  for (const dimsAt of SWEEPS) {
    const callAt = (size: number): Call => {
      const dims = dimsAt(size);
      const call = { ...pairing, dims, axis: dims.length > 2 ? 1 : undefined };
      return isFused
        ? withValidDropout({ ...call, ...fused(dims), out: lastInput(call.operation) })
        : call;
    };
    const largest = Math.floor(LARGEST_TENSOR / product(dimsAt(1)));
    yield* callsAroundChanges(withType, callAt, largest, seen);
  }
}

/**
 * Yields copies of `call` whose rows hold the special kinds of logits, until every kind is covered.
 */
function* withFaults(call: Call): Iterable<Call> {
  const { outer, length, inner } = layoutOf(call);
  const kinds = length <= SHORT_ROW ? FAULTS : LONG_ROW_FAULTS;
  const rowCount = outer * inner;
  for (let first = 0; first < kinds.length; first += rowCount) {
    yield { ...call, rows: kinds.slice(first, first + rowCount) };
  }
}

/**
 * Returns a key for deduplication: only the first call with each key is run. Larger tensors get
 * coarser keys, because they cost more to check.
 */
function costKey(call: Call): string {
  const { operation, type, dims, mask } = call;
  if (product(dims) <= SMALL_TENSOR) return nameCall(call);
  if (product(dims) > MEDIUM_TENSOR) return `${dims}`;
  return `${dims} ${isBackward(operation)} ${BYTES_PER_ELEMENT[type] === 2} ${mask !== undefined}`;
}

/**
 * Returns the key that deduplicates the calls made by `withFaults`. A shape with few rows needs
 * many calls to cover all of `FAULTS`, so the key leaves out the type and only one type runs them.
 */
function faultKey({ operation, dims }: Call): string {
  return `faults ${dims} ${product(dims) <= SMALL_TENSOR ? operation : isBackward(operation)}`;
}

/** Yields the group's calls, which depend on the planners of the engines in `targets`. */
export function* boundaries(targets: readonly Target[]): Iterable<Call> {
  const seen = new Set<string>();
  const isNew = (key: string): boolean => seen.size < seen.add(key).size;
  for (const pairing of FLOAT32_FIRST) {
    for (const isFused of [false, true]) {
      for (const call of callsAtBoundaries(targets, pairing, isFused)) {
        if (!isNew(costKey(call))) continue;
        if (product(call.dims) > MEDIUM_TENSOR) {
          yield { ...call, rows: ['random', ...LONG_ROW_FAULTS] };
          continue;
        }
        yield call;
        if (!isFused && isNew(faultKey(call))) yield* withFaults(call);
      }
    }
  }
}
