// Limits and parsers for the numbers and shapes that users give to the command and to the page.

export const MAX_THREADS = 256;
export const MAX_ROUNDS = 10_000;
export const MAX_RANK = 8;

/** Parses a whole number from `min` to `max`, and returns undefined for any other text. */
export function parseWholeNumber(text: string, min: number, max: number): number | undefined {
  const value = /^-?\d+$/.test(text) ? Number(text) : Number.NaN;
  return value >= min && value <= max ? value : undefined;
}

/**
 * Parses a shape such as `1024x512`. Commas are refused, because `32,128` could be one shape or
 * two.
 */
export function parseShape(text: string): number[] | undefined {
  const sizes = text.trim().split(/\s*[x×]\s*/i);
  const isShape = sizes.length <= MAX_RANK && sizes.every((size) => /^[1-9]\d*$/.test(size));
  return isShape ? sizes.map(Number) : undefined;
}
