// The page's charts and tables as one file with no script, which opens offline and can be mailed.

import { readFileSync } from 'node:fs';
import { parseHTML } from 'linkedom';
import type { VNode } from 'preact';
import { renderToString } from 'preact-render-to-string';
import type { Report } from '../report/schema.js';
import { adviceFor } from '../view/advice.js';
import { drawChart, type Measure } from '../view/charts/chart.js';
import { ERROR, SPEED } from '../view/charts/measures.js';
import { markupOf, svgFile } from '../view/charts/svg-file.js';
import { Absences, Faults, RunDetails } from '../view/notes.js';
import { rowsOf, type Source } from '../view/rows.js';
import { type Slice, slicesOf } from '../view/slices.js';
import { ResultsTable } from '../view/table.js';

const STYLE_SHEET = new URL('../../src/view/view.css', import.meta.url);
/** With no script to redraw a chart, each is drawn at both widths and the screen picks one. */
const WIDTHS = { wide: 900, narrow: 340 } as const;
const LAYOUT = `
  body { max-width: 62rem }
  .narrow { display: none }
  @media (max-width: 44rem) { .wide { display: none } .narrow { display: block } }
  @media print { .scroller { max-height: none } }`;
const POLICY = "default-src 'none'; style-src 'unsafe-inline'";

const document = parseHTML('<!doctype html><html></html>').document;

function Chart({ measure, slice }: { readonly measure: Measure; readonly slice: Slice }): VNode {
  const figures = Object.entries(WIDTHS).map(([size, width]) => {
    const chart = drawChart(measure, slice, { document, width });
    const markup = chart && { __html: markupOf(chart) };
    return markup && <figure key={size} class={`chart ${size}`} dangerouslySetInnerHTML={markup} />;
  });
  return <>{figures}</>;
}

function sourceOf(report: Report): Source {
  return { name: 'run', report };
}

export function htmlReport(report: Report): string {
  const source = sourceOf(report);
  const rows = rowsOf(source);
  const page = (
    <html lang="en">
      <head>
        <meta charset="utf-8" />
        <meta http-equiv="Content-Security-Policy" content={POLICY} />
        <meta name="viewport" content="width=device-width, initial-scale=1" />
        <title>softmax benchmark</title>
        <style dangerouslySetInnerHTML={{ __html: readFileSync(STYLE_SHEET, 'utf8') + LAYOUT }} />
      </head>
      <body class="stack">
        <h1>softmax benchmark</h1>
        <div class="stack run-details">
          <RunDetails report={report} />
        </div>
        <Faults rows={rows} />
        {rows.length === 0 && <p class="notice">Nothing was measured.</p>}
        {slicesOf(rows).map((slice) => (
          <section key={slice.title} class="card stack">
            <h2>{slice.title}</h2>
            <p class="advice">{adviceFor(slice.rows)}</p>
            <Chart measure={SPEED} slice={slice} />
            <Absences slice={slice} sources={[source]} />
            <Chart measure={ERROR} slice={slice} />
            <ResultsTable rows={slice.rows} />
          </section>
        ))}
      </body>
    </html>
  );
  return `<!doctype html>\n${renderToString(page)}\n`;
}

/** The speed chart of the first workload that has one. */
export function svgReport(report: Report): string | undefined {
  const source = sourceOf(report);
  const slice = slicesOf(rowsOf(source)).find(({ rows }) => rows.some(SPEED.value));
  return slice && svgFile(SPEED, slice, [source], document);
}
