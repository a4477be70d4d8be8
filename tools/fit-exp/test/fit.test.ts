import { expect, test } from 'vitest';
import { float32 } from '../src/arithmetic.js';
import { polynomial, symmetricRational } from '../src/forms.js';
import { Precise, precise, solve } from '../src/precise.js';
import { fit } from '../src/report.js';

const SLOW = { timeout: 60_000 };
const ARGUMENTS = Array.from({ length: 2001 }, (_, k) => k / 2000 - 0.5);

const worstError = (approximate) =>
  Math.max(...ARGUMENTS.map((f) => Math.abs(approximate(f) / 2 ** f - 1))) / float32.u;

test('a float becomes the value it holds, not its shortest spelling', () => {
  expect(precise(0.1).toFixed(25)).toBe('0.1000000000000000055511151');
});

test('a system whose first pivot is zero is solved', () => {
  const system = [
    [0, 2, 6],
    [4, 1, 11],
  ].map((row) => row.map((entry) => new Precise(entry)));
  expect(solve(system).map(Number)).toEqual([2, 3]);
});

test('the float32 polynomial is within one u, as reported', SLOW, () => {
  const { coefficients, minimaxError, roundedError, evaluatedError } = fit(polynomial(5), float32);
  const error = worstError((f) => coefficients.reduce((sum, c, k) => sum + c * f ** (k + 1), 1));
  expect(coefficients.map(Math.fround)).toEqual(coefficients);
  expect(error).toBeLessThan(1);
  expect(roundedError).toBeCloseTo(error, 3);
  expect(minimaxError).toBeLessThan(roundedError);
  expect(evaluatedError).toBeLessThan(2);
});

test('the float32 rational is within a quarter u on both sides of 0, as reported', SLOW, () => {
  const { coefficients, roundedError } = fit(symmetricRational(1), float32);
  const [a0, a1, c0] = coefficients;
  const error = worstError((f) => {
    const even = a0 + a1 * f * f;
    const odd = f * (c0 + f * f);
    return (even + odd) / (even - odd);
  });
  expect(error).toBeLessThan(0.25);
  expect(roundedError).toBeCloseTo(error, 3);
});
