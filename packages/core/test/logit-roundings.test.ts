import { Decimal } from 'decimal.js';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { multiplyAdd } from '../src/spec/logit-roundings.js';
import { expectation } from '../src/spec.js';
import { FORMATS } from '../src/tensor/floats.js';
import { forAll } from './support/helpers.js';

const Wide = Decimal.clone({ precision: 400 });

test('a float64 multiply-add is the exact one, rounded once', () => {
  const number = fc.integer({ min: -1e6, max: 1e6 }).map((n) => n / 997);
  const wide = (value) => new Wide(value.toPrecision(100));
  forAll(fc.tuple(number, number, number, fc.boolean()), 300, ([a, b, other, cancels]) => {
    const c = cancels ? -a * b : other;
    const exact = wide(a).times(wide(b)).plus(wide(c)).toNumber();
    expect(multiplyAdd(a, b, c, FORMATS.float64)).toBe(exact + 0);
  });
});

test.each([
  ['a tie, down to even', [1, 1, 2 ** -24], 1],
  ['a negative tie, to even', [-1, 1 + 2 ** -23, -(2 ** -24)], -1 - 2 ** -22],
  [
    'past a tie by less than float64 holds',
    [1 + 2 ** -12, 1 + 2 ** -12, 2 ** -90],
    1 + 2 ** -11 + 2 ** -23,
  ],
  ['a subnormal result', [2 ** -149, 2.75, 0], 3 * 2 ** -149],
])('a float32 multiply-add rounds %s', (_, [a, b, c], result) => {
  expect(multiplyAdd(a, b, c, FORMATS.float32)).toBe(result);
});

const ORDERS = ['012', '021', '102', '120', '201', '210'];
// Times 0.3 these two round to one float32. Fused with a bias that cancels, they stay apart.
const [LOW, HIGH] = [3.5 + 3 * 2 ** -22, 3.5 + 4 * 2 ** -22];

test.each([
  ['with no bias', [LOW, HIGH, LOW], { scale: 0.3 }, ['012']],
  ['with a bias', [LOW, HIGH, LOW], { scale: 0.3, bias: [-1] }, ['012', '102']],
  [
    'with a masked class',
    [LOW, HIGH, 9],
    { scale: 0.3, bias: [-1], mask: [1, 1, 0] },
    ['012', '102'],
  ],
  ['of subnormal logits', [0, 1e-40, 2e-40], {}, ['012', '210']],
])('the orders allowed %s', (_, x, options, orders) => {
  const isAllowed = (order) => {
    const given = Int32Array.from(order, Number);
    return expectation('topK', [x, 3], options, 'cpu', given).indices.join('') === order;
  };
  expect(ORDERS.filter(isAllowed)).toEqual(orders);

  const isDrawn = (index) =>
    expectation('sample', [x], { ...options, topK: 1, seed: 1 }, 'cpu', Int32Array.of(index))
      .indices[0] === index;
  expect([0, 1, 2].filter(isDrawn)).toEqual(orders.map((order) => Number(order[0])));
});
