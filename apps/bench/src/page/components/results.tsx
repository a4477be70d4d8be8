// The results of the Compare and Strategies tabs: the advice, the charts and the table. A chart
// group holds the results that share a chart: one kind of call, at any shape.

import type { VNode } from 'preact';
import { useMemo, useRef, useState } from 'preact/hooks';
import { showShape } from '../../report/wording.js';
import { adviceFor } from '../../view/advice.js';
import { type ChartGroup, chartGroupsOf } from '../../view/chart-groups.js';
import { ERROR, SPEED } from '../../view/charts/metrics.js';
import { writeCsv } from '../../view/csv.js';
import { Absences, Faults } from '../../view/notes.js';
import { rowsOf, type Source } from '../../view/rows.js';
import { ResultsTable } from '../../view/table.js';
import { download } from '../download.js';
import { readSettings, type Settings } from '../settings.js';
import { THIS_BROWSER } from '../use-files.js';
import { Chart } from './chart.js';
import { choicesOf, Select } from './fields.js';
import { exportJson, Runs } from './runs.js';

const INTRODUCTIONS = {
  compare:
    'Run checks each result against the spec, then times it, and draws each point as it comes. It first downloads the ticked peers, up to 46 MB. You can also drop saved JSON anywhere on this page.',
  strategies:
    "Run pins each kernel strategy of one backend in turn, beside the planner's own choice. Where two lines cross, the planner should switch.",
};

interface Props {
  readonly view: keyof typeof INTRODUCTIONS;
  readonly sources: readonly Source[];
  remove(source: Source): void;
  /** Starts a run with some settings changed. It is undefined while no run can start. */
  readonly run?: (changed: Settings) => void;
}

/**
 * Returns the settings that would measure the same call in this browser. It returns
 * undefined if no settings can express the call, as when a later release saved an
 * operation that this one does not know.
 */
function settingsFor({ mode, rows }: ChartGroup): Settings | undefined {
  const { operation, type, fusion, k } = rows[0].workload;
  // The page has no setting for the `k` of `topK`, so a call with a
  // non-default `k` cannot be repeated.
  if (k !== undefined) return undefined;
  const query = new URLSearchParams({ operation, type, fusion: fusion.join(), mode });
  const { settings, complaints } = readSettings(String(query));
  return complaints.length === 0 ? settings : undefined;
}

/**
 * Tracks which chart group is shown. The user's choice stays until a new run or file arrives that
 * has no results in that group, and the first group of the new results is then shown.
 */
function useChartGroup(
  sources: readonly Source[],
  chartGroups: readonly ChartGroup[],
): [ChartGroup | undefined, (title: string) => void] {
  const [chosen, choose] = useState('');
  const seen = useRef(new Set<string>());
  let title = chosen;
  for (const { name, report } of sources) {
    const own = chartGroups.filter(({ rows }) => rows.some(({ source }) => source === name));
    const key = `${name} ${report.startedAt}`;
    if (seen.current.has(key) || own.length === 0) continue;
    seen.current.add(key);
    if (!own.some((chartGroup) => chartGroup.title === title)) title = own[0].title;
  }
  if (title !== chosen) choose(title);
  return [chartGroups.find((chartGroup) => chartGroup.title === title) ?? chartGroups[0], choose];
}

/**
 * Returns a caveat for peers (other libraries) that were measured in this browser in `host` mode,
 * where our backends reuse an output array. The Node command makes its allocator keep freed memory,
 * but a page cannot, so a peer that allocates is slowed.
 */
function allocationNote({ mode, rows }: ChartGroup): string {
  const applies = rows.some(({ source, role }) => source === THIS_BROWSER && role === 'peer');
  return applies && mode === 'host'
    ? ' With out, a peer that can only allocate its result also pays for fresh memory, which can cost more than the softmax; the other modes treat all alike.'
    : '';
}

function ChartGroupResults({
  chartGroup,
  sources,
  shape,
}: Pick<Props, 'sources'> & ChartGroupChoice): VNode {
  const rows = chartGroup.rows.filter((row) => !shape || showShape(row.workload) === shape);
  const lead = chartGroup.rows[0].source;
  const advice = adviceFor(
    chartGroup.rows.filter(({ source }) => source === lead),
    shape || undefined,
  );
  const origin = lead === THIS_BROWSER ? 'In this browser' : `In ${lead}`;
  const exportCsv = (): void => download('softmax-results.csv', 'text/csv', writeCsv(sources));
  return (
    <>
      <p class="advice">
        <small>
          {origin}, for {chartGroup.title}
        </small>
        {advice}
      </p>
      <Chart
        metric={SPEED}
        {...{ chartGroup, sources }}
        explanation={`The bytes that a call must read and write, over its time. The ceiling is a copy of the same tensor. Point at a mark for details.${allocationNote(chartGroup)}`}
      />
      <Absences {...{ chartGroup, sources }} />
      <section class="card stack" aria-labelledby="table">
        <div class="heading">
          <h2 id="table">Results</h2>
          <div class="buttons">
            <button type="button" onClick={() => exportJson(sources[0])}>
              Export JSON
            </button>
            <button type="button" onClick={exportCsv}>
              Export CSV
            </button>
          </div>
        </div>
        <ResultsTable rows={rows} sortable />
      </section>
      <Chart
        metric={ERROR}
        {...{ chartGroup, sources }}
        explanation="Each result is checked against float64 before it is timed. Up to 1 meets the spec; lower is more exact."
      />
    </>
  );
}

interface ChartGroupChoice {
  readonly chartGroup: ChartGroup;
  /** The shape to which the advice and the table are limited, or an empty string for all shapes. */
  readonly shape: string;
}

export function Results({ view, sources, remove, run }: Props): VNode {
  const rows = useMemo(() => sources.flatMap(rowsOf), [sources]);
  const chartGroups = useMemo(() => chartGroupsOf(rows), [rows]);
  const [chartGroup, chooseChartGroup] = useChartGroup(sources, chartGroups);
  const [wantedShape, chooseShape] = useState('');
  const shapes = [...new Set(chartGroup?.rows.map(({ workload }) => showShape(workload)))];
  const shape = shapes.includes(wantedShape) ? wantedShape : '';
  // The results are memoised. Progress updates render the page many times a second, and redrawing
  // the charts each time would take CPU time from the measurement.
  const chartGroupResults = useMemo(
    () => chartGroup && <ChartGroupResults {...{ chartGroup, sources, shape }} />,
    [chartGroup, sources, shape],
  );
  const isOnlySaved = chartGroup?.rows.every(({ source }) => source !== THIS_BROWSER);
  const sameHere = chartGroup && isOnlySaved && settingsFor(chartGroup);
  return (
    <>
      <Faults rows={rows} />
      {chartGroup ? (
        <div class="choosers">
          <Select
            label="Showing"
            value={chartGroup.title}
            choices={choicesOf(chartGroups.map(({ title }) => title))}
            onChange={chooseChartGroup}
          />
          <Select
            label="Advice and table at"
            value={shape}
            choices={[{ value: '', text: 'all shapes' }, ...choicesOf(shapes)]}
            onChange={chooseShape}
          />
          {run && sameHere && (
            <button type="button" onClick={() => run(sameHere)}>
              Measure this workload here
            </button>
          )}
        </div>
      ) : (
        <div class="card empty">
          <h2>No results yet</h2>
          <p>{INTRODUCTIONS[view]}</p>
        </div>
      )}
      {chartGroupResults}
      {sources.length > 0 && <Runs {...{ sources, chartGroup, remove }} />}
    </>
  );
}
