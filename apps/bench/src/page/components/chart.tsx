import type { VNode } from 'preact';
import { useLayoutEffect, useRef, useState } from 'preact/hooks';
import { drawChart, type Measure } from '../../view/charts/chart.js';
import { svgFile } from '../../view/charts/svg-file.js';
import type { Source } from '../../view/rows.js';
import type { Slice } from '../../view/slices.js';
import { download } from '../download.js';

interface Props {
  readonly measure: Measure;
  readonly slice: Slice;
  readonly sources: readonly Source[];
  readonly explanation: string;
}

/** Drawn again at each width, and not scaled, so that its text stays readable on a phone. */
export function Chart({ measure, slice, sources, explanation }: Props): VNode {
  const holder = useRef<HTMLDivElement>(null);
  const [width, setWidth] = useState(0);
  const hasPoints = slice.rows.some(measure.value);

  useLayoutEffect(() => {
    const element = holder.current as HTMLDivElement;
    const observer = new ResizeObserver(() => setWidth(element.clientWidth));
    observer.observe(element);
    return () => observer.disconnect();
  }, []);

  useLayoutEffect(() => {
    const chart = width > 0 && drawChart(measure, slice, { document, width, interactive: true });
    if (chart) chart.role = 'img';
    holder.current?.replaceChildren(chart || '');
  }, [measure, slice, width]);

  const name = measure.title.toLowerCase();
  const save = (): void => {
    const svg = svgFile(measure, slice, sources, document);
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
