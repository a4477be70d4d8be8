import { Decimal } from 'decimal.js';

const DIGITS = 45;

/** Decimals with room for float64 coefficients after an ill-conditioned solve. */
export const Precise: Decimal.Constructor = Decimal.clone({ precision: DIGITS });

const LN2: Decimal = Precise.ln(2);

/** The value a float holds. `new Decimal(x)` would take its shortest spelling, up to u/2 away. */
export function precise(value: number): Decimal {
  return new Precise(value.toPrecision(DIGITS));
}

export function exp2(f: Decimal): Decimal {
  return f.times(LN2).exp();
}

/** Solves a square system, each row ending in its right-hand side, by Gauss-Jordan elimination. */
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
