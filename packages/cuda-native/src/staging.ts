export const STAGING_BYTES = 16 << 20;
/** Several pieces fit, so the host copies one while the device copies another. */
export const PIECE_BYTES = STAGING_BYTES / 8;
const ALIGNMENT = 256;

/** Hands out the pinned memory as a ring: a stream finishes with it in the order it was taken. */
export class StagingRing {
  /** Where each stretch in use ends, oldest first. Positions keep growing past the ring's end. */
  readonly #ends: number[] = [];
  #freedUpTo = 0;

  /** The offset of `bytes` bytes, or nothing until older stretches are released. */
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
