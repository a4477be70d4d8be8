// The page's Conformance tab, which shows a verdict, a table of counts, and the failures. The table
// has a row for each group of test cases and a column for each engine. An engine is the backend
// under test, either pinned (forced) to one kernel strategy or left to choose.

import type { ConformanceFailure, ConformanceReport } from '@softmax/conformance';
import type { VNode } from 'preact';
import { useMemo, useState } from 'preact/hooks';
import { showNumber } from '../../report/wording.js';
import { writeSettings } from '../settings.js';
import { failuresOf, type SuiteRun } from '../suite.js';

type Engine = ConformanceReport['engines'][number];

/** Failures are shown in pages, because one bug can fail thousands of cases. */
const FAILURES_PER_PAGE = 50;

function showEngine(strategy: string | null): string {
  return strategy ?? 'unpinned';
}

function total({ groups }: SuiteRun, count: keyof ConformanceReport['cases']): number {
  return groups.reduce((sum, { report }) => sum + report.cases[count], 0);
}

/**
 * Returns the sentence that sums up a run. It says PASS only if the run finished without failures
 * and every engine ran a case. With a filter, one engine that ran a case is enough.
 */
function verdictOf(run: SuiteRun): string {
  const { title, complete, groups } = run;
  const { filter = '' } = run.settings;
  const [passed, failed, skipped] = [
    total(run, 'passed'),
    total(run, 'failed'),
    total(run, 'skipped'),
  ];
  const tooLarge = skipped > 0 ? `, ${skipped} skipped as too large` : '';
  const counts = `${passed} cases passed, ${failed} failed${tooLarge}`;
  if (failed > 0) return `FAIL: ${title}: ${counts}.`;
  if (!complete) return `Not finished: ${title}: ${counts} so far.`;
  const idle = groups[0].report.engines.filter((_, at) =>
    groups.every(({ report }) => report.engines[at].passed === 0),
  );
  if (passed === 0 || (idle.length > 0 && filter === '')) {
    const names = idle.map(({ strategy }) => showEngine(strategy)).join(', ');
    return `Not proven: ${title}: ${counts}, but no case ran on ${names}.`;
  }
  return `PASS: ${title}: ${counts}${filter && `, of those that match '${filter}'`}.`;
}

function Cell({ passed, failed, notApplicable, reasons }: Engine): VNode {
  const why = Object.entries(reasons).map(
    ([reason, count]) => `${count} not applicable: ${reason}`,
  );
  const [kind, text] =
    failed > 0
      ? ['wrong', `✕ ${failed} of ${passed + failed} failed`]
      : passed > 0
        ? ['passed', `✓ ${passed}`]
        : ['unsupported', notApplicable > 0 ? 'n/a' : '–'];
  return (
    <td class={`number ${kind}`} title={why.join('\n') || undefined}>
      {text}
    </td>
  );
}

function Matrix({ groups }: Pick<SuiteRun, 'groups'>): VNode {
  const engines = groups[0].report.engines.map(({ strategy }) => showEngine(strategy));
  return (
    // biome-ignore lint/a11y/noNoninteractiveTabindex: the keyboard must be able to scroll it
    <section class="scroller matrix" tabIndex={0} aria-label="Conformance matrix">
      <table>
        <thead>
          <tr>
            <th scope="col">Group</th>
            {[...engines, 'Too large', 'Worst error'].map((heading) => (
              <th key={heading} scope="col" class="number">
                {heading}
              </th>
            ))}
          </tr>
        </thead>
        <tbody>
          {groups.map(({ name, report: { engines: counts, cases, worst } }) => (
            <tr key={name}>
              <th scope="row">{name}</th>
              {counts.map((engine) => (
                <Cell key={engine.strategy} {...engine} />
              ))}
              <td class="number">{cases.skipped || ''}</td>
              <td class="number">
                {worst && (Number.isFinite(worst.share) ? showNumber(worst.share) : '∞')}
              </td>
            </tr>
          ))}
        </tbody>
      </table>
    </section>
  );
}

interface FailureProps extends Pick<SuiteRun, 'settings'> {
  readonly failure: ConformanceFailure;
}

function Failure({ failure, settings }: FailureProps): VNode {
  const { element, strategy, message, rerun } = failure;
  return (
    <li class="notice danger">
      <strong>{failure.case}</strong> ({strategy ? `pinned to ${strategy}` : 'unpinned'})
      <p>{message}</p>
      {element && (
        <p>
          Worst element: index {element.index} is {element.actual}; the exact value is{' '}
          {element.exact}.
        </p>
      )}
      <a href={writeSettings({ ...settings, filter: rerun.filter })}>Open this case alone</a>
    </li>
  );
}

function Failures({ groups, settings }: SuiteRun): VNode | null {
  const [shown, setShown] = useState(FAILURES_PER_PAGE);
  const failures = groups.flatMap(({ report }) => failuresOf(report));
  if (failures.length === 0) return null;
  return (
    <section class="card stack" aria-labelledby="failures">
      <h2 id="failures">Failures</h2>
      <ul class="stack">
        {failures.slice(0, shown).map((failure) => (
          <Failure key={`${failure.case} ${failure.strategy}`} {...{ failure, settings }} />
        ))}
      </ul>
      {failures.length > shown && (
        <button type="button" onClick={() => setShown(shown * 4)}>
          Show more of the other {failures.length - shown}
        </button>
      )}
    </section>
  );
}

function Outcome(run: SuiteRun): VNode {
  return (
    <>
      <p class={total(run, 'failed') > 0 ? 'advice danger' : 'advice'}>{verdictOf(run)}</p>
      {run.groups.length > 0 && (
        <div class="card stack">
          <Matrix groups={run.groups} />
          <p class="quiet">
            Each cell counts the cases of a group on one engine; n/a is a group that the engine does
            not take. The worst error is a share of the spec's bound, so up to 1 passes.
          </p>
        </div>
      )}
      <Failures {...run} />
    </>
  );
}

export function Conformance({ run }: { readonly run?: SuiteRun }): VNode {
  const outcome = useMemo(() => run && <Outcome {...run} />, [run]);
  return (
    outcome ?? (
      <div class="card empty">
        <h2>No results yet</h2>
        <p>
          Run holds a backend to the spec in this browser: thousands of cases, unpinned and with
          each strategy pinned, each element against its error bound.
        </p>
      </div>
    )
  );
}
