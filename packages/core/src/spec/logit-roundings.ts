// Lists the ways, besides the reference's, in which a backend may round the logit
// `x · scale + bias`. Each can order nearly equal logits differently, which `topK` and `sample`
// must allow for.

import type { Problem } from '../interface/problem.js';
import { type FloatFormat, FORMATS } from '../tensor/floats.js';
import { computeType } from '../tensor/types.js';

/**
 * Computes a logit from a finite `x` and a `bias` that is already rounded to the type that kernels
 * compute in (float32, or float64 for float64 tensors).
 */
type LogitFormula = (x: number, bias: number) => number;

/**
 * Splits a finite number into a whole number and an exponent, so that it equals
 * `whole · 2^exponent`.
 */
function split(value: number): [whole: bigint, exponent: number] {
  const exponent = Math.max(Math.floor(Math.log2(Math.abs(value))) - 53, -1074);
  return [BigInt(value / 2 ** exponent), exponent];
}

/** Emulates a fused multiply-add: computes `a · b + c` exactly, and rounds once to nearest even. */
export function multiplyAdd(a: number, b: number, c: number, format: FloatFormat): number {
  const { fractionBits, minExponent } = format;
  const [[x, ofX], [y, ofY], [z, ofZ]] = [a, b, c].map(split);
  const least = Math.min(ofX + ofY, ofZ);
  const total = ((x * y) << BigInt(ofX + ofY - least)) + (z << BigInt(ofZ - least));
  const leading = least + (total < 0n ? -total : total).toString(2).length - 1;
  const last = Math.max(leading, minExponent) - fractionBits;
  const dropped = BigInt(last - least);
  if (dropped <= 0n) return Number(total) * 2 ** least;
  const nudge = (1n << (dropped - 1n)) - 1n + ((total >> dropped) & 1n);
  return Number((total + nudge) >> dropped) * 2 ** last;
}

/**
 * Returns three ways to compute a logit: with a fused multiply-add, with subnormal numbers flushed
 * to zero, and with both.
 */
export function otherRoundings({ type, scale }: Pick<Problem, 'type' | 'scale'>): LogitFormula[] {
  const format = FORMATS[computeType(type)];
  const round = type === 'float64' ? Number : Math.fround;
  const flush = (value: number): number => (Math.abs(value) < 2 ** format.minExponent ? 0 : value);
  return [
    (x, bias) => multiplyAdd(x, scale, bias, format),
    (x, bias) => flush(round(flush(round(flush(x) * scale)) + flush(bias))),
    (x, bias) => flush(multiplyAdd(flush(x), scale, flush(bias), format)),
  ];
}
