import type { VNode } from 'preact';
import { writeReport } from '../../report/json.js';
import { adviceFor } from '../../view/advice.js';
import { RunDetails } from '../../view/notes.js';
import type { Source } from '../../view/rows.js';
import type { Slice } from '../../view/slices.js';
import { download } from '../download.js';
import { THIS_BROWSER } from '../use-files.js';

export function exportJson({ report }: Source): void {
  download('softmax-run.json', 'application/json', writeReport(report));
}

interface Props {
  readonly sources: readonly Source[];
  readonly slice?: Slice;
  remove(source: Source): void;
}

/** Where each run came from. With several, each gets its own advice: machines are not compared. */
export function Runs({ sources, slice, remove }: Props): VNode {
  return (
    <section class="card stack" aria-labelledby="runs">
      <h2 id="runs">Runs</h2>
      {sources.map((source) => {
        const { name, report } = source;
        const rows = slice?.rows.filter((row) => row.source === name) ?? [];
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
