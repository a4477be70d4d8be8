// The notes that accompany the charts: wrong and failed results, contenders that were left out, and
// the machine of each run. A contender is a backend or library that the benchmark times.

import type { VNode } from 'preact';
import { groupBy } from '../measure/statistics.js';
import { SOFTWARE_WARNING, showContender, showMachine, showWorkload } from '../report/wording.js';
import type { ChartGroup } from './chart-groups.js';
import type { Row, Source } from './rows.js';
import { namer } from './series.js';
import { noteOf } from './wording.js';

/** Shows one line for each contender that was wrong or failed on any call. */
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

function absencesOf({ name, report }: Source, { rows, mode }: ChartGroup): string[] {
  const own = groupBy(
    rows.filter(({ source }) => source === name),
    ({ result }) => result.contender,
  );
  const measured = report.contenders.filter(({ id }) => own.has(id));
  return report.contenders.flatMap(({ id, role, hardware, simulated, software }) => {
    const shown = showContender({ contender: id, simulated, software });
    const results = own.get(id)?.map(({ result }) => result);
    if (results) {
      const isLeftOut = results.every(({ status }) => status === 'unsupported');
      return isLeftOut ? `${shown} is left out: ${results[0].reason}` : [];
    }
    // A contender without results is reported only if another contender on the same hardware has
    // results. Otherwise it may simply not have run yet.
    const hadTurn = role !== 'ceiling' && measured.some((other) => other.hardware === hardware);
    return hadTurn ? `${shown} is left out: it has no ${mode} mode` : [];
  });
}

interface AbsencesProps {
  readonly chartGroup: ChartGroup;
  readonly sources: readonly Source[];
}

/** Shows why some contenders of a run have no line on the chart. */
export function Absences({ chartGroup, sources }: AbsencesProps): VNode | null {
  const lines = new Set(sources.flatMap((source) => absencesOf(source, chartGroup)));
  if (lines.size === 0) return null;
  return (
    <ul class="notice" aria-label="Left out">
      {[...lines].map((line) => (
        <li key={line}>{line}</li>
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
