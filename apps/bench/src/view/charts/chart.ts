// Draws the speed and error charts. Each plots one line for each backend or library against the
// length of the softmax axis, below a heading and a legend. A `Row` is one benchmark result.

import * as Plot from '@observablehq/plot';
import { groupBy } from '../../measure/statistics.js';
import { isWrong, type Row } from '../rows.js';
import { type Series, seriesOf } from '../series.js';
import { printable, tooltipOf } from '../wording.js';
import { showValueTick, showWidthTick, valueAxis, widthAxis } from './axes.js';
import { FONT_SIZE, headingSection, legendSection, symbolStyle } from './legend.js';

const MARGIN = { left: 46, right: 22, bottom: 42, aboveFrame: 28 } as const;
const PIXELS_PER_TICK = 44;
const WRONG_COLOUR = '#e5484d';

/** Describes the quantity that a chart plots, such as speed or error. */
export interface Metric {
  readonly title: string;
  readonly xLabel: string;
  readonly yLabel: string;
  /** Returns the row's y value, or undefined if the row should not be plotted. */
  value(row: Row): number | undefined;
  /** A labelled horizontal line to draw across the chart, such as the spec's error bound. */
  readonly limit?: { readonly value: number; readonly label: string };
}

export interface Canvas {
  readonly document: Document;
  readonly width: number;
  /** Extra lines of text to show under the title. */
  readonly captions?: readonly string[];
  /**
   * Enables tooltips that follow the pointer, which need a script. Otherwise each point gets an SVG
   * `<title>`, which also works in a static file.
   */
  readonly interactive?: boolean;
}

interface Point {
  readonly x: number;
  /** The plotted value. It is NaN for a result without one, which leaves a gap in the line. */
  readonly y: number;
  readonly tooltip: string;
  readonly wrong: boolean;
}

const POSITION = { x: 'x', y: 'y' } as const;

function isDrawn({ y }: Point): boolean {
  return !Number.isNaN(y);
}

function pointsOf({ rows, name }: Series, metric: Metric): Point[] {
  return rows.map((row) => ({
    x: row.width,
    y: metric.value(row) ?? Number.NaN,
    tooltip: tooltipOf(row, name),
    wrong: isWrong(row),
  }));
}

/**
 * Adds the number of wrong results to a series' name, because a gap in its line does not explain
 * itself.
 */
function legendName({ name, rows }: Series): string {
  const wrong = rows.filter(isWrong).length;
  return wrong > 0 ? `${name} (wrong at ${wrong} of ${rows.length})` : name;
}

function seriesMarks(series: Series, points: readonly Point[], title?: string): Plot.Markish[] {
  // If several shapes have the same width, the line goes through the first, and the others are
  // drawn as separate points.
  const path = [...groupBy(points, ({ x }) => x).values()].map(([first]) => first);
  const { colour: stroke, dash: strokeDasharray, symbol } = series;
  const line = { stroke, strokeDasharray, strokeWidth: 2, strokeLinecap: 'butt' };
  const dot = symbol ? symbolStyle(series) : { r: 2, fill: stroke };
  return [
    Plot.line(path, { ...POSITION, ...line, sort: 'x' }),
    Plot.dot(points.filter(isDrawn), { ...POSITION, ...dot, title }),
  ];
}

function wrongMarks(points: readonly Point[], title?: string): Plot.Markish[] {
  const wrong = points.filter((point) => point.wrong && isDrawn(point));
  return [
    Plot.dot(wrong, { ...POSITION, symbol: 'times', r: 8, stroke: WRONG_COLOUR, title }),
    Plot.text(wrong, { ...POSITION, text: () => 'wrong', dy: -14, fontSize: FONT_SIZE - 2 }),
  ];
}

function limitMarks({ limit }: Metric): Plot.Markish[] {
  if (!limit) return [];
  const text = (): string => limit.label;
  return [
    Plot.ruleY([limit.value], { strokeOpacity: 0.7 }),
    Plot.text([limit.value], { y: Plot.identity, text, frameAnchor: 'left', dx: 4, dy: -9 }),
  ];
}

/** Returns the chart as an SVG element, or undefined if no row has a value to plot. */
export function drawChart(
  metric: Metric,
  { title: workload, rows }: { readonly title: string; readonly rows: readonly Row[] },
  { document, width, captions = [], interactive }: Canvas,
): SVGSVGElement | undefined {
  const lines = seriesOf(rows)
    .map((series) => ({ series, points: pointsOf(series, metric) }))
    .filter(({ points }) => points.some((point) => isDrawn(point) || point.wrong));
  const drawn = lines.flatMap(({ points }) => points).filter(isDrawn);
  if (drawn.length === 0) return undefined;

  const name = `${metric.title}: ${workload}`;
  const heading = headingSection([name, ...captions], width);
  const entries = lines.map(({ series }) => ({ ...series, name: legendName(series) }));
  const legend = legendSection(entries, width, heading.bottom);
  const top = legend.bottom + MARGIN.aboveFrame;
  const frameWidth = width - MARGIN.left - MARGIN.right;
  const x = widthAxis(
    rows.map((row) => row.width),
    Math.max(2, Math.floor(frameWidth / PIXELS_PER_TICK)),
  );
  const y = valueAxis([...drawn.map((point) => point.y), metric.limit?.value ?? drawn[0].y]);
  const title = interactive ? undefined : 'tooltip';
  const lineWidth = Math.min(30, (width * 0.5) / FONT_SIZE);
  const chart = Plot.plot({
    document,
    width,
    height: top + Math.round(Math.min(320, Math.max(230, width * 0.42))) + MARGIN.bottom,
    marginTop: top,
    marginLeft: MARGIN.left,
    marginRight: MARGIN.right,
    marginBottom: MARGIN.bottom,
    ariaLabel: printable(name),
    x: { type: 'log', domain: x.domain, inset: 10 },
    y: { type: 'log', domain: y.domain },
    marks: [
      Plot.gridY(y.ticks, { strokeOpacity: 0.12 }),
      Plot.axisY(y.ticks, { text: showValueTick, tickSize: 0, tickPadding: 6, label: null }),
      Plot.axisX(x.ticks, {
        text: showWidthTick,
        label: metric.xLabel,
        labelAnchor: 'center',
        labelArrow: 'none',
      }),
      Plot.text([metric.yLabel], { frameAnchor: 'top-left', dx: -MARGIN.left, dy: -22 }),
      Plot.frame({ anchor: 'bottom', strokeOpacity: 0.4 }),
      heading.marks(MARGIN.left, top),
      legend.marks(MARGIN.left, top),
      limitMarks(metric),
      lines.map(({ series, points }) => seriesMarks(series, points, title)),
      wrongMarks(drawn, title),
      interactive
        ? Plot.tip(
            drawn,
            Plot.pointer({ ...POSITION, title: 'tooltip', lineWidth, lineHeight: 1.3 }),
          )
        : null,
    ],
  }) as SVGSVGElement;
  chart.setAttribute('font-size', String(FONT_SIZE));
  return chart;
}
