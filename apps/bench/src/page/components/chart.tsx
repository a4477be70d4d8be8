// The page's chart component, with its caption and its button to export an SVG file.

import type { VNode } from 'preact';
import { useLayoutEffect, useRef, useState } from 'preact/hooks';
import type { ChartGroup } from '../../view/chart-groups.js';
import { drawChart, type Metric } from '../../view/charts/chart.js';
import { svgFile } from '../../view/charts/svg-file.js';
import type { Source } from '../../view/rows.js';
import { download } from '../download.js';

interface Props {
  readonly metric: Metric;
  readonly chartGroup: ChartGroup;
  readonly sources: readonly Source[];
  readonly explanation: string;
}

/**
 * Shows one chart. It is redrawn rather than scaled when its width changes, so that its text stays
 * readable on a phone.
 */
export function Chart({ metric, chartGroup, sources, explanation }: Props): VNode {
  const holder = useRef<HTMLDivElement>(null);
  const [width, setWidth] = useState(0);
  const hasPoints = chartGroup.rows.some(metric.value);

  useLayoutEffect(() => {
    const element = holder.current as HTMLDivElement;
    const observer = new ResizeObserver(() => setWidth(element.clientWidth));
    observer.observe(element);
    return () => observer.disconnect();
  }, []);

  useLayoutEffect(() => {
    const chart =
      width > 0 && drawChart(metric, chartGroup, { document, width, interactive: true });
    if (chart) chart.role = 'img';
    holder.current?.replaceChildren(chart || '');
  }, [metric, chartGroup, width]);

  const name = metric.title.toLowerCase();
  const save = (): void => {
    const svg = svgFile(metric, chartGroup, sources, document);
    if (svg) download(`softmax-${name}.svg`, 'image/svg+xml', svg);
  };
  return (
    <figure class="card stack chart">
      <div ref={holder} />
      <figcaption class="heading">
        <p class="quiet">{hasPoints ? explanation : `No result here has a ${name} to draw.`}</p>
        {hasPoints && (
          <button type="button" aria-label={`Export SVG of the ${name} chart`} onClick={save}>
            Export SVG
          </button>
        )}
      </figcaption>
    </figure>
  );
}
