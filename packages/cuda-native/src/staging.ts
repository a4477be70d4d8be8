// Allocates space in the staging memory: the pinned host memory that all copies to and from the
// device pass through.

export const STAGING_BYTES = 16 << 20;
/**
 * Large copies go in pieces of this size. Several fit in the staging memory, so the host can fill
 * one while the device reads another.
 */
export const PIECE_BYTES = STAGING_BYTES / 8;
const ALIGNMENT = 256;

/**
 * Allocates the staging memory as a ring buffer, which works because a stream finishes its copies
 * in the order in which they were queued.
 */
export class StagingRing {
  /**
   * The end of each reserved range, oldest first. These positions keep growing, and are taken
   * modulo STAGING_BYTES to get an offset.
   */
  readonly #ends: number[] = [];
  #freedUpTo = 0;

  /**
   * Reserves `bytes` bytes and returns their offset, or undefined if older ranges must be released
   * first.
   */
  reserve(bytes: number): number | undefined {
    if (this.#ends.length === 0) this.#freedUpTo = 0;
    let start = this.#ends.at(-1) ?? 0;
    const untilWrap = STAGING_BYTES - (start % STAGING_BYTES);
    if (bytes > untilWrap) start += untilWrap;
    const end = start + Math.ceil(bytes / ALIGNMENT) * ALIGNMENT;
    if (end - this.#freedUpTo > STAGING_BYTES) return undefined;
    this.#ends.push(end);
    return start % STAGING_BYTES;
  }

  releaseOldest(): void {
    this.#freedUpTo = this.#ends.shift() ?? 0;
  }
}
