// What the command and the page accept from the user.

export const MAX_THREADS = 256;
export const MAX_ROUNDS = 10_000;
export const MAX_RANK = 8;

/** The number that `text` spells, if it is whole and within the range. */
export function parseWholeNumber(text: string, min: number, max: number): number | undefined {
  const value = /^-?\d+$/.test(text) ? Number(text) : Number.NaN;
  return value >= min && value <= max ? value : undefined;
}

/** Reads `1024x512`. Commas are refused, because 32,128 could mean one shape or two. */
export function parseShape(text: string): number[] | undefined {
  const sizes = text.trim().split(/\s*[x×]\s*/i);
  const isShape = sizes.length <= MAX_RANK && sizes.every((size) => /^[1-9]\d*$/.test(size));
  return isShape ? sizes.map(Number) : undefined;
}
