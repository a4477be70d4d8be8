import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { FLOAT_TYPES } from '../src/backend.js';
import { createEngine, reference } from '../src/index.js';
import { expectation, worstElement } from '../src/spec.js';
import {
  closeTo,
  count,
  dimsBroadcastingTo,
  forAll,
  OPERATIONS,
  tensor,
  valuesOf,
  zeros,
} from './support/helpers.js';
import { oracle, precise } from './support/oracle.js';

const { sync } = await createEngine(reference());
const SLOW = { timeout: 60_000 };
/** The reference judges float64 backends, so it may use only a small part of their bound. */
const REFERENCE_SHARE = 0.25;

const optional = (arbitrary) => fc.option(arbitrary, { nil: undefined, freq: 2 });
const real = (min, max) =>
  fc.noBias(fc.integer({ min: 0, max: 999_983 })).map((k) => min + ((max - min) * k) / 999_983);
const filled = (item, dims) => fc.array(item, { minLength: count(dims), maxLength: count(dims) });
const floats = (min, max, dims, type) =>
  filled(real(min, max), dims).map((values) => tensor(values, dims, type));

function optionsFor(operation, dims, axis) {
  const causal = fc.oneof(
    fc.constant(true),
    fc.record({ offset: fc.integer({ min: -6, max: 6 }) }),
  );
  const dropout = fc.record({ rate: real(0, 0.9), seed: fc.maxSafeNat() });
  const mask = (own) =>
    filled(fc.constantFrom(1, 1, 7, 0), own).map((bits) => ({
      data: Uint8Array.from(bits),
      dims: own,
    }));
  return fc.record({
    axis: fc.constantFrom(axis, axis - dims.length),
    scale: optional(real(-2, 2)),
    temperature: optional(real(0.5, 3)),
    bias: optional(
      fc
        .tuple(dimsBroadcastingTo(dims), fc.constantFrom(...FLOAT_TYPES))
        .chain(([own, type]) => floats(-5, 5, own, type)),
    ),
    mask: optional(dimsBroadcastingTo(dims).chain(mask)),
    causal: axis > 0 && axis === dims.length - 1 ? optional(causal) : fc.constant(undefined),
    dropout: operation.startsWith('softmax') ? optional(dropout) : fc.constant(undefined),
  });
}

function calls(operation, type) {
  const ranges = { softmaxBackward: [0, 1], logSoftmaxBackward: [-20, 0] };
  return fc
    .tuple(fc.array(fc.integer({ min: 1, max: 4 }), { minLength: 1, maxLength: 3 }), fc.nat(5))
    .chain(([dims, pick]) =>
      fc.record({
        inputs: ranges[operation]
          ? fc.tuple(floats(...ranges[operation], dims, type), floats(-3, 3, dims, type))
          : fc.tuple(floats(-30, 30, dims, type)),
        options: optionsFor(operation, dims, Math.min(pick, dims.length - 1)),
      }),
    );
}

function expectNearOracle(operation, inputs, options) {
  const { output } = expectation(operation, inputs, options);
  const truth = oracle(operation, inputs, options);
  for (const [index, value] of truth.entries()) {
    const exact = precise(output.exact[index]);
    const error = exact.eq(value) ? 0 : exact.minus(value).abs().toNumber();
    expect(error).toBeLessThanOrEqual(output.bound[index] * REFERENCE_SHARE);
  }
  const { data } = sync[operation](...inputs, options);
  const expected = { ...output, exact: Float64Array.from(truth, Number) };
  expect(worstElement(data, expected).share).toBeLessThanOrEqual(REFERENCE_SHARE);
}

describe('against 40-digit arithmetic', SLOW, () => {
  describe.each(OPERATIONS)('%s', (operation) => {
    test.each(FLOAT_TYPES)('%s, any axis and options', (type) => {
      forAll(calls(operation, type), type === 'float64' ? 50 : 15, ({ inputs, options }) =>
        expectNearOracle(operation, inputs, options),
      );
    });
  });

  test('float64 keeps its relative accuracy 700 below the largest logit', () => {
    const x = tensor([0.1, -100.3, -345.6789, -699.9], [4], 'float64');
    const truth = oracle('softmax', [x]);
    for (const [j, value] of sync.softmax(x).data.entries()) {
      expect(precise(value).div(truth[j]).minus(1).abs().toNumber()).toBeLessThan(2 * 2 ** -52);
    }
  });

  test('the sum of a long row with one dominant logit does not drift', () => {
    const x = new Float64Array(151_936).fill(-11.5);
    x[0] = 0;
    const total = precise(-11.5)
      .exp()
      .times(x.length - 1)
      .plus(1);
    const error = precise(sync.softmax(x).data[0]).times(total).minus(1);
    expect(error.abs().toNumber()).toBeLessThan(2 * 2 ** -52);
  });
});

test.each(['softmax', 'logSoftmax'])('%sBackward matches finite differences', (operation) => {
  const x = [0.3, -1.2, 2, 0.7];
  const dy = Float64Array.of(1, -2, 0.5, 3);
  const dropout = operation === 'softmax' ? { rate: 0.3, seed: 4 } : undefined;
  const logits = { scale: 0.7, temperature: 2, bias: [1, 0, -1, 0], mask: [1, 1, 0, 1] };
  const loss = (j, step) =>
    sync[operation](Float64Array.from(x.with(j, x[j] + step)), { ...logits, dropout }).data.reduce(
      (sum, y, k) => (logits.mask[k] ? sum + y * dy[k] : sum),
      0,
    );
  const y = sync[operation](Float64Array.from(x), logits);
  const dx = sync[`${operation}Backward`](y, dy, { ...logits, dropout });
  expect(valuesOf(dx)).toEqual(closeTo(x.map((_, j) => (loss(j, 1e-5) - loss(j, -1e-5)) / 2e-5)));
});

describe('special values', () => {
  const LOWEST = -3.4028234663852886e38;
  const EMPTY = [-Infinity, -Infinity];

  test.each([
    [
      'a NaN spoils only its row',
      [
        [NaN, 0],
        [0, 0],
      ],
      {},
      [NaN, NaN, 0.5, 0.5],
    ],
    [
      '+Infinity spoils only its row',
      [
        [0, 0],
        [0, Infinity],
      ],
      {},
      [0.5, 0.5, NaN, NaN],
    ],
    ['a NaN spoils excluded elements too', [NaN, 0], { mask: [1, 0] }, [NaN, NaN]],
    ['a NaN survives dropout', [NaN, 0], { dropout: { rate: 0.999, seed: 0 } }, [NaN, NaN]],
    ['-Infinity gives 0', [-Infinity, 3], {}, [0, 1]],
    ['the lowest float is a logit', [LOWEST, LOWEST], {}, [0.5, 0.5]],
    ['an excluded NaN has no effect', [NaN, 1], { mask: [false, true], bias: [NaN, 0] }, [0, 1]],
    ['the logit overflows in the compute type', [3e38, 0], { scale: 2 }, [NaN, NaN]],
    ['an empty row is NaN by default', EMPTY, {}, [NaN, NaN]],
    ['causal: false keeps that default', EMPTY, { causal: false }, [NaN, NaN]],
    ['an empty row can be zero', EMPTY, { emptyRows: 'zero' }, [0, 0]],
    ['a mask makes it zero', [1, 2], { mask: [0] }, [0, 0]],
    ['a bias makes it zero', [1, 2], { bias: EMPTY }, [0, 0]],
    ['causal makes it zero', [[1], [2]], { causal: true }, [0, 1]],
    ['a masked row can be NaN', [1, 2], { mask: [0], emptyRows: 'nan' }, [NaN, NaN]],
  ])('softmax: %s', (_, x, options, expected) => {
    expect(valuesOf(sync.softmax(x, options))).toEqual(expected);
  });

  test.each([
    [[1e8, 1e8], {}, closeTo([-Math.LN2, -Math.LN2])],
    [[-Infinity, 5], {}, [-Infinity, 0]],
    [EMPTY, {}, [NaN, NaN]],
    [EMPTY, { emptyRows: 'zero' }, EMPTY],
    [[Infinity, 0], { emptyRows: 'zero' }, [NaN, NaN]],
  ])('logSoftmax of %s with %o', (x, options, expected) => {
    expect(valuesOf(sync.logSoftmax(x, options))).toEqual(expected);
  });

  test.each([
    ['softmaxBackward', [0.25, 0.75, NaN], [1, 0, NaN], [0.1875, -0.1875, 0]],
    ['softmaxBackward', [0.25, 0.75, 0], [Infinity, 0, 0], [NaN, NaN, 0]],
    ['logSoftmaxBackward', [0, -Infinity, NaN], [1, 2, NaN], [-2, 2, 0]],
    ['logSoftmaxBackward', [-1, -1, 0], [0, -Infinity, 0], [NaN, NaN, 0]],
  ])('%s of %s and %s, the last excluded', (operation, y, dy, expected) => {
    expect(valuesOf(sync[operation](y, dy, { mask: [1, 1, 0] }))).toEqual(expected);
  });

  test.each([
    ['float16', 4096],
    ['bfloat16', 512],
  ])('%s zeros of length %i are not summed in their own type', (type, length) => {
    expect(new Set(valuesOf(sync.softmax(zeros([length], type))))).toEqual(new Set([1 / length]));
  });
});
