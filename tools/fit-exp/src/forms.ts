import type { Arithmetic } from './arithmetic.js';

export interface Fraction<T> {
  readonly numerator: T;
  readonly denominator: T;
}

/** A shape of approximation to 2^f. Both halves of its fraction are affine in the coefficients. */
export interface Form {
  readonly description: string;
  readonly coefficientNames: readonly string[];
  /** The fit runs from here to 0.5. */
  readonly fitFrom: number;
  evaluate<T>(math: Arithmetic<T>, coefficients: readonly T[], f: T): Fraction<T>;
}

/** Coefficients go from the constant term up. */
function horner<T>(math: Arithmetic<T>, coefficients: readonly T[], x: T): T {
  return coefficients.reduceRight((sum, next) => math.add(math.multiply(sum, x), next));
}

function numbered(prefix: string, first: number, count: number): string[] {
  return Array.from({ length: count }, (_, k) => `${prefix}${first + k}`);
}

/** The constant term is 1, so that the largest logit of a row weighs exactly 1. */
export function polynomial(degree: number): Form {
  return {
    description: `polynomial: 1 + c1*f + ... + c${degree}*f^${degree}`,
    coefficientNames: numbered('c', 1, degree),
    fitFrom: -0.5,
    evaluate: (math, coefficients, f) => ({
      numerator: horner(math, [math.one, ...coefficients], f),
      denominator: math.one,
    }),
  };
}

/** `(E + O)/(E - O)` with E even and O odd, each of the given degree in `g = f*f`. */
export function symmetricRational(degree: number): Form {
  const even = numbered('a', 0, degree + 1);
  const odd = numbered('c', 0, degree);
  const power = (k: number): string => (k === 1 ? 'g' : `g^${k}`);
  const sum = (names: string[]): string =>
    names.map((name, k) => (k === 0 ? name : `${name}*${power(k)}`)).join(' + ');
  return {
    description: `rational: (E + O)/(E - O), g = f*f, E = ${sum(even)}, O = f*(${sum(odd)} + ${power(degree)})`,
    coefficientNames: [...even, ...odd],
    // The value at -f is the reciprocal of that at f, as for 2^f, so one half settles both.
    fitFrom: 0,
    evaluate(math, coefficients, f) {
      const g = math.multiply(f, f);
      const e = horner(math, coefficients.slice(0, even.length), g);
      const o = math.multiply(f, horner(math, [...coefficients.slice(even.length), math.one], g));
      return { numerator: math.add(e, o), denominator: math.subtract(e, o) };
    },
  };
}
