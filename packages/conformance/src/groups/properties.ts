// The `properties` group generates random calls with fast-check. The calls reach combinations of
// options that the suite's fixed lists miss, and fast-check shrinks a failing call to a simple one.

import { FLOAT_TYPES, isBackward } from '@softmax/core/backend';
import fc from 'fast-check';
import { type Call, type Dims, nameCall } from '../call/call.js';
import { acceptsCall, CheckedCall } from '../call/checked-call.js';
import { FAULTS } from '../call/rows.js';
import { type Case, NotApplicable, requireType, violationFrom } from '../suite/case.js';
import { broadcastDims } from './broadcast.js';
import { lastInput, PAIRINGS, type Pairing, withValidDropout } from './matrix.js';

const RUNS = 30;
const LARGEST_SIDE = 4;
const LARGEST_INNER = 13;
const LARGEST_LENGTH = 300;
const MAX_VALUES = 40;

function optional<Value>(arbitrary: fc.Arbitrary<Value>): fc.Arbitrary<Value | undefined> {
  return fc.option(arbitrary, { nil: undefined, freq: 2 });
}

function anyShape(): fc.Arbitrary<{ dims: Dims; axis: number }> {
  const side = fc.array(fc.integer({ min: 1, max: LARGEST_SIDE }), { maxLength: 2 });
  const length = fc.oneof(
    fc.integer({ min: 1, max: 20 }),
    fc.integer({ min: 1, max: LARGEST_LENGTH }),
  );
  return fc
    .tuple(side, length, optional(fc.integer({ min: 1, max: LARGEST_INNER })))
    .map(([outer, size, inner]) => ({
      dims: [...outer, size, ...(inner === undefined ? [] : [inner])],
      axis: outer.length,
    }));
}

/** Generates calls with a random shape and a random combination of options. */
function anyCall({ operation, type }: Pairing): fc.Arbitrary<Call> {
  const pattern = fc.nat(15);
  const offset = fc.nat(3);
  const settings = fc.record({
    shape: anyShape(),
    scale: optional(fc.integer({ min: -400, max: 400 }).map((percent) => percent / 100)),
    temperature: optional(fc.integer({ min: 5, max: 300 }).map((percent) => percent / 100)),
    rows: optional(fc.array(fc.constantFrom(...FAULTS), { minLength: 1, maxLength: 3 })),
    bias: optional(fc.record({ pattern, type: fc.constantFrom(...FLOAT_TYPES) })),
    mask: optional(fc.record({ pattern, type: fc.constantFrom('bool', 'int32', 'int64') })),
    causal: optional(
      fc.oneof(fc.constant(true), fc.record({ offset: fc.integer({ min: -6, max: 30 }) })),
    ),
    emptyRows: optional(fc.constantFrom('nan', 'zero')),
    dropout: optional(
      fc.record({
        rate: fc.nat(99).map((percent) => percent / 100),
        seed: fc.maxSafeNat(),
        undropped: optional(fc.constant('apart')),
      }),
    ),
    out: optional(fc.constantFrom('new', 'input', lastInput(operation))),
    offsets: optional(fc.tuple(offset, offset)),
  });
  return settings.map(({ shape: { dims, axis }, bias, mask, causal, ...options }) =>
    withValidDropout({
      operation,
      type,
      dims,
      axis,
      ...options,
      bias: bias && { dims: broadcastDims(dims, bias.pattern), type: bias.type },
      mask: mask && { dims: broadcastDims(dims, mask.pattern), type: mask.type },
      causal: axis > 0 && axis === dims.length - 1 ? causal : undefined,
    }),
  );
}

/**
 * Generates a single row of arbitrary floats, including subnormal, huge, infinite and NaN values.
 * For a backward operation these floats are `dy`, and `y` is a valid (log-)probability.
 */
function anyRow(pairing: Pairing): fc.Arbitrary<Call> {
  const anyFloat = pairing.type === 'float64' ? fc.double() : fc.float();
  const logit = fc.oneof(
    anyFloat,
    fc.integer({ min: -12000, max: 12000 }).map((n) => n / 100),
  );
  const size = { minLength: 1, maxLength: MAX_VALUES, size: 'max' } as const;
  if (!isBackward(pairing.operation)) {
    return fc.array(logit, size).map((values) => ({
      ...pairing,
      dims: [values.length],
      given: { name: `[${values}]`, input: (i: number) => values[i] },
    }));
  }
  const probability = fc.double({ min: 0, max: 1 });
  const y = pairing.operation === 'softmaxBackward' ? probability : probability.map(Math.log);
  return fc.array(fc.tuple(y, logit), size).map((pairs) => ({
    ...pairing,
    dims: [pairs.length],
    given: {
      name: `[${pairs.join(';')}]`,
      input: (i: number) => pairs[i][0],
      gradient: (i: number) => pairs[i][1],
    },
  }));
}

function property(
  name: string,
  pairing: Pairing,
  elements: number,
  calls: fc.Arbitrary<Call>,
): Case {
  return {
    name: `${pairing.operation} ${pairing.type} ${name}`,
    elements,
    start(seed) {
      // Every engine gets the same calls from the seed, so their data and expected results are
      // cached.
      const known = new Map<string, CheckedCall>();
      return async (target) => {
        requireType(target, pairing.type);
        const errorRatios: number[] = [];
        const holds = fc.asyncProperty(calls, async (call) => {
          if (!acceptsCall(target, call)) return;
          const checked = known.get(nameCall(call)) ?? new CheckedCall(call, seed);
          known.set(nameCall(call), checked);
          errorRatios.push(await checked.check(target));
        });
        const { counterexample, errorInstance } = await fc.check(holds, { seed, numRuns: RUNS });
        if (counterexample)
          throw violationFrom(errorInstance, `shrunk to ${nameCall(counterexample[0])}: `);
        if (errorRatios.length === 0) throw new NotApplicable('outside the strategy');
        return Math.max(...errorRatios);
      };
    },
  };
}

export function* properties(): Iterable<Case> {
  const largestCall = LARGEST_SIDE ** 2 * LARGEST_LENGTH * LARGEST_INNER;
  for (const pairing of PAIRINGS) {
    yield property('any call', pairing, largestCall, anyCall(pairing));
    yield property('any row', pairing, MAX_VALUES, anyRow(pairing));
  }
}
