// What a reader must know beside the charts: faults, and where each run came from.

import type { VNode } from 'preact';
import { SOFTWARE_WARNING, showContender, showMachine, showWorkload } from '../report/wording.js';
import { groupBy, type Row, type Source } from './rows.js';
import { namer } from './series.js';
import { noteOf } from './wording.js';

/** One line for each contender that was wrong or failed, in any workload. */
export function Faults({ rows }: { readonly rows: readonly Row[] }): VNode | null {
  const nameOf = namer(rows);
  const faults = rows.filter(({ result }) => ['wrong', 'failed'].includes(result.status));
  if (faults.length === 0) return null;
  const kinds = groupBy(faults, (row) => `${nameOf(row)} ${row.result.status}`);
  return (
    <ul class="notice danger" aria-label="Wrong and failed results">
      {[...kinds].map(([key, [first, ...others]]) => (
        <li key={key}>
          <strong>{nameOf(first)}</strong> {noteOf(first)} (at {showWorkload(first.workload)}
          {others.length > 0 && `, and in ${others.length} more`})
        </li>
      ))}
    </ul>
  );
}

export function RunDetails({ report }: Pick<Source, 'report'>): VNode {
  const { machine, startedAt, settings, contenders, skipped } = report;
  return (
    <>
      <p class="quiet">
        {showMachine(machine)}; {startedAt.replace(/T(\d\d:\d\d).*Z$/, ' $1 UTC')}; rounds:{' '}
        {settings.rounds}
      </p>
      {skipped.map(({ id, reason }) => (
        <p key={id}>
          <strong>Skipped {id}:</strong> {reason}
        </p>
      ))}
      {contenders.some(({ software }) => software) && <p>{SOFTWARE_WARNING}</p>}
      {contenders.some(({ simulated }) => simulated) && (
        <p>A simulator is not a GPU: it counts what one call does, and gives no times.</p>
      )}
      <details>
        <summary>Contenders</summary>
        <ul>
          {contenders.map(({ id, simulated, software, version, device, notes }) => (
            <li key={id}>
              <strong>{showContender({ contender: id, simulated, software })}</strong>{' '}
              {[version, device, ...notes].filter(Boolean).join('; ')}
            </li>
          ))}
        </ul>
      </details>
    </>
  );
}
