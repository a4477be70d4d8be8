// Exports a chart as a standalone SVG file.

import { countElements } from '../../plan/workload.js';
import type { WorkloadRecord } from '../../report/schema.js';
import { SOFTWARE_WARNING, showMachine, showThreads } from '../../report/wording.js';
import type { ChartGroup } from '../chart-groups.js';
import type { Source } from '../rows.js';
import { drawChart, type Metric } from './chart.js';

const NAMESPACE = 'http://www.w3.org/2000/svg';
const WIDTH = 800;
const PADDING = 16;
/**
 * The file draws its own background in the viewer's light or dark theme, so that its text is
 * readable on a page of either colour.
 */
const THEME = `
  .sheet { fill: #ffffff }
  svg { color: #1f2328 }
  @media (prefers-color-scheme: dark) {
    .sheet { fill: #0d1117 }
    svg { color: #e6edf3 }
  }`;

/**
 * Returns captions that name the machine and the conditions, because an exported file is seen
 * without the page that describes them.
 */
function captionsOf({ rows }: ChartGroup, sources: readonly Source[]): string[] {
  const shown = sources.filter(({ name }) => rows.some(({ source }) => source === name));
  const common = (show: (workload: WorkloadRecord) => string): string[] => {
    const values = new Set(rows.map(({ workload }) => show(workload)));
    return values.size === 1 ? [...values] : [];
  };
  const conditions = [
    ...common(({ threads }) => showThreads(threads)),
    ...common(({ dims }) => `${countElements(dims).toLocaleString('en')} elements a call`),
  ];
  const machines = shown.map(({ name, report }) => {
    const machine = showMachine(report.machine);
    return [shown.length > 1 ? `${name}: ${machine}` : machine, ...conditions].join('; ');
  });
  return rows.some(({ result }) => result.software) ? [...machines, SOFTWARE_WARNING] : machines;
}

/**
 * Returns the text of a standalone SVG file for a chart, or undefined if the chart has no points.
 */
export function svgFile(
  metric: Metric,
  chartGroup: ChartGroup,
  sources: readonly Source[],
  document: Document,
): string | undefined {
  const captions = captionsOf(chartGroup, sources);
  const chart = drawChart(metric, chartGroup, { document, width: WIDTH, captions });
  if (!chart) return undefined;
  const [width, height] = [WIDTH, Number(chart.getAttribute('height'))].map(
    (size) => size + 2 * PADDING,
  );
  // Plot's style sheet is removed, because it scales the chart to fit a surrounding page.
  chart.querySelector('style')?.remove();
  chart.setAttribute('x', String(PADDING));
  chart.setAttribute('y', String(PADDING));
  chart.setAttribute('overflow', 'visible');
  return [
    `<svg xmlns="${NAMESPACE}" width="${width}" height="${height}" viewBox="0 0 ${width} ${height}">`,
    `<title>${escaped(chart.getAttribute('aria-label') ?? '')}</title>`,
    `<style>${THEME}\n</style>`,
    `<rect class="sheet" width="${width}" height="${height}" rx="8" fill="#ffffff"/>`,
    markupOf(chart),
    '</svg>\n',
  ].join('\n');
}

function escaped(text: string): string {
  return text.replace(/[<>&"]/g, (character) => `&#${character.charCodeAt(0)};`);
}

/**
 * Serialises a node as markup that is valid both as XML and as HTML. `outerHTML` is not: a browser
 * writes `&nbsp;`, and linkedom, the DOM used in Node, leaves the text of a `<title>` unescaped.
 */
export function markupOf(node: Node): string {
  if (node.nodeType !== node.ELEMENT_NODE) return escaped(node.textContent ?? '');
  const { localName, attributes, childNodes } = node as Element;
  const written = Array.from(attributes, ({ name, value }) => ` ${name}="${escaped(value)}"`);
  return `<${localName}${written.join('')}>${Array.from(childNodes, markupOf).join('')}</${localName}>`;
}
