// Arithmetic on sizes that the backends share, for choosing kernels and for pooling memory.

/** The smallest power of two that is at least `value`, and at least 1. */
export function powerOfTwoFrom(value: number): number {
  return 2 ** Math.ceil(Math.log2(Math.max(1, value)));
}

/** How many parts of `size` it takes to hold `total`. */
export function ceilDivide(total: number, size: number): number {
  return Math.ceil(total / size);
}

/**
 * The size that a memory pool should allocate for a request of `bytes`. It rounds up to a step of
 * at most an eighth of the size, and the step is kept between `finest` and `coarsest` bytes. A
 * tensor that grows a little at a time can then reuse its previous allocation.
 */
export function sizeClass(
  bytes: number,
  finest: number,
  coarsest: number = Number.POSITIVE_INFINITY,
): number {
  const eighth = 2 ** (Math.floor(Math.log2(bytes)) - 3);
  const step = Math.min(Math.max(eighth, finest), coarsest);
  return ceilDivide(bytes, step) * step;
}
