import { BYTES_PER_ELEMENT, isBackward } from '@softmax/core/backend';
import { type Call, type Dims, layoutOf, nameCall, product } from '../call/call.js';
import { describeCall } from '../call/checked-call.js';
import { FAULTS, LONG_ROW_FAULTS } from '../call/rows.js';
import type { Target } from '../suite/case.js';
import { kernelChanges } from './kernel-changes.js';
import { fitted, fused, lastInput, OPERATIONS, PAIRINGS, type Pairing } from './matrix.js';

type Description = ReturnType<typeof describeCall>;

const LARGEST_TENSOR = 2 ** 24;
/** Up to here a boundary is tried with every operation and type. */
const SMALL_TENSOR = 2 ** 14;
/** Up to here it is tried forward and backward, in float32 and a half type; beyond, only once. */
const MEDIUM_TENSOR = 2 ** 20;
/** Up to this width a boundary gets every fault; beyond, only those of long rows. */
const SHORT_ROW = 2 ** 14;

/** The lines along which a planner is searched: the width, the row count and the inner size. */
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

/** float32 leads, so that it is the type in which a costly boundary is tried. */
const FLOAT32_FIRST: readonly Pairing[] = [
  ...OPERATIONS.map((operation) => ({ operation, type: 'float32' as const })),
  ...PAIRINGS.filter(({ type }) => type !== 'float32'),
];

function kernelOrRefusal({ engine }: Target, description: Description): string {
  // A pinned planner refuses most sizes, and recording each refusal's stack would slow the search.
  const v8Error = Error as { stackTraceLimit?: number };
  const { stackTraceLimit } = v8Error;
  v8Error.stackTraceLimit = 0;
  try {
    return engine.explain(...description).kernel;
  } catch {
    // Whether the refusal was allowed is judged when the call next to it runs.
    return 'refused';
  } finally {
    v8Error.stackTraceLimit = stackTraceLimit;
  }
}

/** The calls on either side of each change of kernel, in the first sweep that finds it at that size. */
function* sides(targets: readonly Target[], pairing: Pairing, isFused: boolean): Iterable<Call> {
  const seen = new Set<string>();
  for (const dimsAt of SWEEPS) {
    const callAt = (size: number): Call => {
      const dims = dimsAt(size);
      const call = { ...pairing, dims, axis: dims.length > 2 ? 1 : undefined };
      return isFused ? fitted({ ...call, ...fused(dims), out: lastInput(call.operation) }) : call;
    };
    const largest = Math.floor(LARGEST_TENSOR / product(dimsAt(1)));
    // The engines are asked about mostly the same sizes.
    const descriptions = new Map<number, Description>();
    for (const target of targets) {
      if (!target.engine.info.types.includes(pairing.type)) continue;
      const kernelOf = (size: number): string => {
        const description = descriptions.get(size) ?? describeCall(callAt(size));
        descriptions.set(size, description);
        return kernelOrRefusal(target, description);
      };
      for (const { below, above } of kernelChanges(kernelOf, largest)) {
        const key = `${below} ${kernelOf(below)}`;
        if (seen.has(key)) continue;
        seen.add(key);
        yield callAt(below);
        yield callAt(above);
      }
    }
  }
}

/** The faults, in as many calls of this shape as it takes to hold them. */
function* withFaults(call: Call): Iterable<Call> {
  const { outer, length, inner } = layoutOf(call);
  const kinds = length <= SHORT_ROW ? FAULTS : LONG_ROW_FAULTS;
  const rowCount = outer * inner;
  for (let first = 0; first < kinds.length; first += rowCount) {
    yield { ...call, rows: kinds.slice(first, first + rowCount) };
  }
}

/** Calls with the same key are alike enough that only the first is worth its cost. */
function costKey(call: Call): string {
  const { operation, type, dims, mask } = call;
  if (product(dims) <= SMALL_TENSOR) return nameCall(call);
  if (product(dims) > MEDIUM_TENSOR) return `${dims}`;
  return `${dims} ${isBackward(operation)} ${BYTES_PER_ELEMENT[type] === 2} ${mask !== undefined}`;
}

/** The faults take many calls of a shape with few rows, so only one type meets them. */
function faultKey({ operation, dims }: Call): string {
  return `faults ${dims} ${product(dims) <= SMALL_TENSOR ? operation : isBackward(operation)}`;
}

/** Both sides of every size at which the backend's own planner changes kernel. */
export function* boundaries(targets: readonly Target[]): Iterable<Call> {
  const seen = new Set<string>();
  const isNew = (key: string): boolean => seen.size < seen.add(key).size;
  for (const pairing of FLOAT32_FIRST) {
    for (const isFused of [false, true]) {
      for (const call of sides(targets, pairing, isFused)) {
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
