// Copies between the caller's arrays and WebAssembly memory, bit for bit. They move one tile
// at a time, which is a box within the tensor's `outer × length × inner` elements. `length`
// is the softmax axis.

import {
  type Broadcast,
  type DataArray,
  offsetRange,
  type Problem,
  type Tile,
} from '@softmax/core/backend';

/**
 * The elements of an array that one tile covers: `lines` runs of `span` elements each. The first
 * run begins at `start`, and each next one `pitch` elements later.
 */
export interface Region {
  readonly start: number;
  readonly span: number;
  readonly lines: number;
  readonly pitch: number;
}

/**
 * Returns the region that `tile` covers in a tensor whose outer indices are `pitch` elements apart.
 * Unless `skipsGaps` is true, the region includes the gaps between rows, so that one copy moves it.
 */
export function tensorRegion(
  { inner }: Problem,
  pitch: number,
  skipsGaps: boolean,
  tile: Tile,
): Region {
  const start = tile.firstOuter * pitch + tile.firstDepth * inner + tile.firstInner;
  if (tile.inner < inner) return { start, span: tile.inner, lines: tile.length, pitch: inner };
  if (skipsGaps) return { start, span: tile.length, lines: tile.outer, pitch };
  return { start, span: (tile.outer - 1) * pitch + tile.length * inner, lines: 1, pitch: 0 };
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

/**
 * For a line of up to this many bytes, copying in a loop is faster than creating a
 * typed array for `set`.
 */
const MAX_LOOPED_BYTES = 192;

/**
 * Copies a region's lines. `from` and `to` both begin at the first line. Their pitches, the
 * distances between lines, count elements of `size` bytes.
 */
function copyLines(
  from: Uint8Array,
  fromPitch: number,
  to: Uint8Array,
  toPitch: number,
  { span, lines }: Region,
  size: number,
): void {
  const bytes = span * size;
  if (bytes > MAX_LOOPED_BYTES) {
    const { buffer, byteOffset } = from;
    for (let line = 0; line < lines; line++) {
      const source = new Uint8Array(buffer, byteOffset + line * fromPitch * size, bytes);
      to.set(source, line * toPitch * size);
    }
  } else {
    const source = new DataView(from.buffer, from.byteOffset);
    const target = new DataView(to.buffer, to.byteOffset);
    for (let line = 0; line < lines; line++) {
      let at = line * fromPitch * size;
      let place = line * toPitch * size;
      const end = at + bytes;
      for (; at + 4 <= end; at += 4, place += 4)
        target.setInt32(place, source.getInt32(at, true), true);
      while (at < end) target.setInt8(place++, source.getInt8(at++));
    }
  }
}

/** Returns the bytes of `array` from the region's first element to its last. */
function bytesOf(array: DataArray, { start, span, lines, pitch }: Region): Uint8Array {
  const { buffer, byteOffset, BYTES_PER_ELEMENT: size } = array;
  return new Uint8Array(buffer, byteOffset + start * size, ((lines - 1) * pitch + span) * size);
}

/**
 * Copies regions to and from the first `size` bytes of a WebAssembly memory, where host data is
 * staged.
 */
export class StagingMemory {
  readonly #memory: WebAssembly.Memory;
  readonly #size: number;
  #bytes: Uint8Array = new Uint8Array(0);
  #floats: Float32Array = new Float32Array(0);
  /**
   * The typed array that `read` last copied from. Repeated small calls reuse it instead of creating
   * another.
   */
  #result: Float32Array = this.#floats;
  #resultAddress = 0;

  constructor(memory: WebAssembly.Memory, size: number) {
    this.#memory = memory;
    this.#size = size;
  }

  /** Recreates the typed arrays if necessary. Growing a memory that is not shared detaches them. */
  refresh(): void {
    if (this.#bytes.length > 0) return;
    this.#bytes = new Uint8Array(this.#memory.buffer, 0, this.#size);
    this.#floats = new Float32Array(this.#memory.buffer, 0, this.#size / 4);
  }

  write(address: number, array: DataArray, region: Region): void {
    if (region.span === array.length && array instanceof Float32Array) {
      this.#floats.set(array, address / 4);
    } else if (region.lines === 1) this.#bytes.set(bytesOf(array, region), address);
    else {
      const dense = this.#bytes.subarray(address);
      copyLines(
        bytesOf(array, region),
        region.pitch,
        dense,
        region.span,
        region,
        array.BYTES_PER_ELEMENT,
      );
    }
  }

  read(address: number, array: DataArray, region: Region): void {
    const { span, lines, pitch } = region;
    if (span === array.length && array instanceof Float32Array) {
      if (this.#result.length !== span || this.#resultAddress !== address) {
        this.#result = this.#floats.subarray(address / 4, address / 4 + span);
        this.#resultAddress = address;
      }
      array.set(this.#result);
      return;
    }
    const size = array.BYTES_PER_ELEMENT;
    const dense = this.#bytes.subarray(address, address + lines * span * size);
    if (lines === 1) bytesOf(array, region).set(dense);
    else copyLines(dense, span, bytesOf(array, region), pitch, region, size);
  }
}
