// High-precision decimal arithmetic and a linear solver, for fitting coefficients.

import { Decimal } from 'decimal.js';

const DIGITS = 45;

/**
 * A decimal type with enough digits that solving an ill-conditioned system still gives coefficients
 * that are accurate to float64.
 */
export const Precise: Decimal.Constructor = Decimal.clone({ precision: DIGITS });

const LN2: Decimal = Precise.ln(2);

/**
 * Converts a float's exact binary value to a decimal. `new Decimal(x)` would use the shortest
 * decimal that prints as x, which can be half an ULP away.
 */
export function precise(value: number): Decimal {
  return new Precise(value.toPrecision(DIGITS));
}

export function exp2(f: Decimal): Decimal {
  return f.times(LN2).exp();
}

/**
 * Solves a square linear system by Gauss-Jordan elimination with partial pivoting. The last entry
 * of each row is its right-hand side.
 */
export function solve(system: readonly Decimal[][]): Decimal[] {
  const rows = [...system];
  for (let column = 0; column < rows.length; column++) {
    const [chosen, ...others] = rows
      .slice(column)
      .sort((a, b) => b[column].abs().comparedTo(a[column].abs()));
    const pivot = chosen.map((entry) => entry.div(chosen[column]));
    const eliminate = (row: Decimal[]): Decimal[] =>
      row.map((entry, k) => entry.minus(row[column].times(pivot[k])));
    const above = rows.slice(0, column).map(eliminate);
    rows.splice(0, rows.length, ...above, pivot, ...others.map(eliminate));
  }
  return rows.map((row) => row[rows.length]);
}
