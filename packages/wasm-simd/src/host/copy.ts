// Copies between the caller's arrays and WebAssembly memory, bit for bit.

import {
  type Broadcast,
  type DataArray,
  offsetRange,
  type Problem,
  type Tile,
} from '@softmax/core/backend';

/** The elements of an array that a tile covers: `lines` runs of `span`, `pitch` apart. */
export interface Region {
  readonly start: number;
  readonly span: number;
  readonly lines: number;
  readonly pitch: number;
}

export function denseRegion({ length, inner }: Problem, tile: Tile): Region {
  const start = (tile.firstOuter * length + tile.firstDepth) * inner + tile.firstInner;
  if (tile.inner < inner) return { start, span: tile.inner, lines: tile.length, pitch: inner };
  return { start, span: tile.outer * tile.length * inner, lines: 1, pitch: 0 };
}

export function fusedRegion({ inner }: Problem, layout: Broadcast, tile: Tile): Region {
  const [start, end] = offsetRange(layout, tile);
  const pitch = tile.inner < inner ? layout.axisStride : 0;
  const lines = pitch > 0 ? tile.length : 1;
  return { start, span: end - start - (lines - 1) * pitch, lines, pitch };
}

export function sameRegion(a: Region, b: Region): boolean {
  return a.start === b.start && a.span === b.span && a.lines === b.lines;
}

/** The fixed first part of a WebAssembly memory, as a place to copy through. */
export class Window {
  readonly #memory: WebAssembly.Memory;
  readonly #size: number;
  #bytes: Uint8Array = new Uint8Array(0);
  #floats: Float32Array = new Float32Array(0);
  /** The last output that `read` made a view of; small calls repeat it. */
  #result: Float32Array = this.#floats;
  #resultAddress = 0;

  constructor(memory: WebAssembly.Memory, size: number) {
    this.#memory = memory;
    this.#size = size;
  }

  /** Growing a private memory detaches every view of it. */
  refresh(): void {
    if (this.#bytes.length > 0) return;
    this.#bytes = new Uint8Array(this.#memory.buffer, 0, this.#size);
    this.#floats = new Float32Array(this.#memory.buffer, 0, this.#size / 4);
  }

  write(address: number, array: DataArray, { start, span, lines, pitch }: Region): void {
    if (span === array.length && array instanceof Float32Array) {
      this.#floats.set(array, address / 4);
      return;
    }
    const { buffer, byteOffset, BYTES_PER_ELEMENT: size } = array;
    for (let line = 0; line < lines; line++) {
      const source = new Uint8Array(
        buffer,
        byteOffset + (start + line * pitch) * size,
        span * size,
      );
      this.#bytes.set(source, address + line * span * size);
    }
  }

  read(address: number, array: DataArray, { start, span, lines, pitch }: Region): void {
    if (span === array.length && array instanceof Float32Array) {
      if (this.#result.length !== span || this.#resultAddress !== address) {
        this.#result = this.#floats.subarray(address / 4, address / 4 + span);
        this.#resultAddress = address;
      }
      array.set(this.#result);
      return;
    }
    const { buffer, byteOffset, BYTES_PER_ELEMENT: size } = array;
    const covered = ((lines - 1) * pitch + span) * size;
    const target = new Uint8Array(buffer, byteOffset + start * size, covered);
    for (let line = 0; line < lines; line++) {
      const from = address + line * span * size;
      target.set(this.#bytes.subarray(from, from + span * size), line * pitch * size);
    }
  }
}
