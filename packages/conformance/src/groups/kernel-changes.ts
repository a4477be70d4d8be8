// Searches for the sizes at which a backend's planner, which picks the kernel for each call,
// switches from one kernel to another. A size is one dimension of the call, such as its row length.

/**
 * Two nearby sizes for which a planner picks different kernels. They are
 * one `step` of `LATTICES` apart.
 */
export interface KernelChange {
  readonly below: number;
  readonly above: number;
}

/**
 * The search runs over the sizes `step · k + phase` for each of these entries. When the kernel
 * depends on alignment it changes at nearly every size, which hides the real thresholds. Searching
 * only odd sizes, or only multiples of 16, reveals them.
 */
const LATTICES = [
  { step: 1, phase: 0 },
  { step: 2, phase: 1 },
  { step: 16, phase: 0 },
] as const;

/**
 * The most kernel changes that are looked for between one power of two and the next, in case the
 * kernel changes at nearly every size.
 */
const MAX_CHANGES_PER_OCTAVE = 8;

/**
 * Finds by binary search a `k` in `(low, high]` such that `k - 1` has the kernel of `low` and `k`
 * does not. The kernels of `low` and `high` must differ.
 */
function bisect(kernelAt: (k: number) => string, low: number, high: number): number {
  const kernel = kernelAt(low);
  let same = low;
  let other = high;
  while (other - same > 1) {
    const middle = Math.floor((same + other) / 2);
    if (kernelAt(middle) === kernel) same = middle;
    else other = middle;
  }
  return other;
}

/**
 * Finds where `kernelOf` changes between the sizes 1 and `largest`. Each pair of kernels is
 * reported only once.
 */
export function kernelChanges(kernelOf: (size: number) => string, largest: number): KernelChange[] {
  const changes = new Map<string, KernelChange>();
  // Answers are cached, because a planner refuses a size by throwing, which is slow.
  const asked = new Map<number, string>();
  const kernelOnce = (size: number): string => {
    const kernel = asked.get(size) ?? kernelOf(size);
    asked.set(size, kernel);
    return kernel;
  };
  for (const { step, phase } of LATTICES) {
    const sizeAt = (k: number): number => step * k + phase;
    const kernelAt = (k: number): string => kernelOnce(sizeAt(k));
    const last = Math.floor((largest - phase) / step);
    for (let start = 1; start < last; start *= 2) {
      const end = Math.min(2 * start, last);
      const endKernel = kernelAt(end);
      let k = start;
      for (let found = 0; found < MAX_CHANGES_PER_OCTAVE && kernelAt(k) !== endKernel; found++) {
        k = bisect(kernelAt, k, end);
        const kernels = `${kernelAt(k - 1)} | ${kernelAt(k)}`;
        if (!changes.has(kernels)) {
          changes.set(kernels, { below: sizeAt(k - 1), above: sizeAt(k) });
        }
      }
    }
  }
  return [...changes.values()];
}
