// Converts the library's BigInt input ids to the Int32Array histories that `sample` reads fastest.

interface Converted {
  ids: Int32Array;
  /** How many of `ids` are in use. */
  count: number;
  /** How many input ids have been read, including those that were left out. */
  read: number;
  /** The last input id that was read. If it has changed, the array was rewritten. */
  lastRead: bigint | undefined;
}

/** `generate` appends to the same arrays, so each step converts only the new token. */
export class Histories {
  readonly #converted = new WeakMap<readonly bigint[], Converted>();
  readonly #padTokenId: unknown;

  constructor(padTokenId: unknown) {
    this.#padTokenId = padTokenId;
  }

  /** Leaves out the padding on the left, and ids with no logit, such as a placeholder for an image. */
  of(inputIds: readonly bigint[], vocabularySize: number): Int32Array {
    let history = this.#converted.get(inputIds);
    if (history === undefined || inputIds[history.read - 1] !== history.lastRead) {
      const read = this.#paddingLength(inputIds);
      history = { ids: new Int32Array(0), count: 0, read, lastRead: undefined };
      this.#converted.set(inputIds, history);
    }
    if (history.ids.length < inputIds.length) {
      const longer = new Int32Array(2 * inputIds.length);
      longer.set(history.ids);
      history.ids = longer;
    }
    for (; history.read < inputIds.length; history.read++) {
      history.lastRead = inputIds[history.read];
      const id = Number(history.lastRead);
      if (id >= 0 && id < vocabularySize) history.ids[history.count++] = id;
    }
    return history.ids.subarray(0, history.count);
  }

  /** A prompt's last token is never padding: T5, for one, starts its output with the pad token. */
  #paddingLength(prompt: readonly bigint[]): number {
    let length = 0;
    while (length < prompt.length - 1 && Number(prompt[length]) === this.#padTokenId) length++;
    return length;
  }
}
