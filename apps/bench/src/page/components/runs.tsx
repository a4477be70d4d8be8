// The page's list of runs, and the export of a run as JSON.

import type { VNode } from 'preact';
import { writeReport } from '../../report/json.js';
import { adviceFor } from '../../view/advice.js';
import type { ChartGroup } from '../../view/chart-groups.js';
import { RunDetails } from '../../view/notes.js';
import type { Source } from '../../view/rows.js';
import { download } from '../download.js';
import { THIS_BROWSER } from '../use-files.js';

export function exportJson({ report }: Source): void {
  download('softmax-run.json', 'application/json', writeReport(report));
}

interface Props {
  readonly sources: readonly Source[];
  readonly chartGroup?: ChartGroup;
  remove(source: Source): void;
}

/**
 * Lists each run with its machine. If there are several runs, each gets its own advice on which
 * backend to use, because times from different machines are not compared.
 */
export function Runs({ sources, chartGroup, remove }: Props): VNode {
  return (
    <section class="card stack" aria-labelledby="runs">
      <h2 id="runs">Runs</h2>
      {sources.map((source) => {
        const { name, report } = source;
        const rows = chartGroup?.rows.filter((row) => row.source === name) ?? [];
        return (
          <article key={name} class="stack run-details">
            <div class="heading">
              <h3>{name}</h3>
              {name !== THIS_BROWSER && (
                <button type="button" aria-label={`Remove ${name}`} onClick={() => remove(source)}>
                  Remove
                </button>
              )}
            </div>
            {sources.length > 1 && (
              <p>{rows.length > 0 ? adviceFor(rows) : 'It has nothing for this workload.'}</p>
            )}
            <RunDetails report={report} />
          </article>
        );
      })}
    </section>
  );
}
