// Lays out a chart's heading and legend. They are drawn as Plot marks inside the SVG, so that an
// exported file includes them.

import * as Plot from '@observablehq/plot';
import type { Series } from '../series.js';
import { printable } from '../wording.js';

export const FONT_SIZE = 12;
/**
 * An estimate of a character's average width in pixels, in a wide font. It is estimated
 * because Node cannot measure text.
 */
const CHARACTER_WIDTH = 0.6 * FONT_SIZE;
const LINE_HEIGHT = 16;
const ROW_GAP = 4;
const SWATCH_WIDTH = 28;
const TEXT_INDENT = SWATCH_WIDTH + 6;
const ENTRY_GAP = 16;
const MAX_CHARACTERS = 160;

/**
 * A heading or a legend, which ends at the y coordinate `bottom`. Marks are positioned relative to
 * the plot's frame, which is placed below these sections, so `marks` takes the frame's top left
 * corner.
 */
export interface Section {
  readonly bottom: number;
  marks(left: number, top: number): Plot.Markish[];
}

const SWATCH: Plot.SymbolType = {
  draw(path: CanvasPath): void {
    path.moveTo(-SWATCH_WIDTH / 2, 0);
    path.lineTo(SWATCH_WIDTH / 2, 0);
  },
};

export function symbolStyle({ symbol, colour, hollow }: Omit<Series, 'rows'>): Plot.DotOptions {
  return { symbol, r: 3.5, stroke: colour, strokeWidth: 1.25, fill: hollow ? 'none' : colour };
}

function wrap(text: string, width: number): string[] {
  const maxLength = Math.max(8, Math.floor(width / CHARACTER_WIDTH));
  const letters = [...printable(text)];
  const short = letters.slice(0, MAX_CHARACTERS).join('');
  const line = new RegExp(`\\S.{0,${maxLength - 1}}(?=\\s|$)|\\S{${maxLength}}`, 'gu');
  return (letters.length > MAX_CHARACTERS ? `${short}…` : short).match(line) ?? [''];
}

function textAt(
  lines: readonly string[],
  dx: number,
  dy: number,
  fontWeight?: number,
): Plot.Markish {
  const lineHeight = LINE_HEIGHT / FONT_SIZE;
  return Plot.text([lines.join('\n')], { frameAnchor: 'top-left', dx, dy, lineHeight, fontWeight });
}

/** Lays out lines of text from the top of the chart. The first text is the title, and is bold. */
export function headingSection(texts: readonly string[], width: number): Section {
  const [title, ...captions] = texts.map((text, index) => wrap(text, index ? width : width * 0.88));
  const captionsTop = ROW_GAP + title.length * LINE_HEIGHT;
  return {
    bottom: captionsTop + captions.flat().length * LINE_HEIGHT + 2 * ROW_GAP,
    marks: (left, top) => [
      textAt(title, -left, ROW_GAP - top, 600),
      textAt(captions.flat(), -left, captionsTop + 2 - top),
    ],
  };
}

/**
 * Lays out the legend's entries from left to right, wrapping at `width`, from the y coordinate
 * `start`.
 */
export function legendSection(
  entries: readonly Omit<Series, 'rows'>[],
  width: number,
  start: number,
): Section {
  let [x, y, bottom] = [0, start, start];
  const placed = entries.map((entry) => {
    const lines = wrap(entry.name, width - TEXT_INDENT);
    const length = TEXT_INDENT + Math.max(...lines.map((line) => line.length)) * CHARACTER_WIDTH;
    if (x > 0 && x + length > width) [x, y] = [0, bottom];
    const place = { entry, lines, x, y };
    x += length + ENTRY_GAP;
    bottom = Math.max(bottom, y + lines.length * LINE_HEIGHT + ROW_GAP);
    return place;
  });
  return {
    bottom,
    marks: (left, top) =>
      placed.flatMap(({ entry, lines, x, y }) => {
        const centre = {
          frameAnchor: 'top-left',
          dx: x + SWATCH_WIDTH / 2 - left,
          dy: y + FONT_SIZE / 2 - top,
        } as const;
        const line = { stroke: entry.colour, strokeWidth: 2, strokeDasharray: entry.dash };
        return [
          Plot.dot([0], { ...centre, ...line, symbol: SWATCH }),
          entry.symbol && Plot.dot([0], { ...centre, ...symbolStyle(entry) }),
          textAt(lines, x + TEXT_INDENT - left, y - top),
        ];
      }),
  };
}
