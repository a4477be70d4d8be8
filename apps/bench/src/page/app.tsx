// The root component of the benchmark page. It holds the settings and results, and starts runs. A
// contender is a backend or library that the benchmark times.

import { messageOf } from '@softmax/core/backend';
import type { VNode } from 'preact';
import { useEffect, useMemo, useState } from 'preact/hooks';
import type { Report } from '../report/schema.js';
import { pinOf, rowsOf, type Source } from '../view/rows.js';
import { Conformance } from './components/conformance.js';
import { Controls } from './components/controls.js';
import { Header, RunBar } from './components/header.js';
import { MachinePanel } from './components/machine-panel.js';
import { Results } from './components/results.js';
import { measuring } from './measure.js';
import { chosenBackend, pageRunOf } from './request.js';
import { readSettings, type Settings, type Tab, writeSettings } from './settings.js';
import { conforming, type SuiteRun } from './suite.js';
import { THIS_BROWSER, useFiles } from './use-files.js';
import { type Task, useTask } from './use-task.js';
import { inWorker } from './worker/client.js';
import type { Candidate } from './worker/protocol.js';

const link = readSettings(location.search);

/**
 * Returns a warning for each contender in the page's URL that does not exist. Only the worker knows
 * the contenders, so this is checked after it has listed them.
 */
function unknownNames(candidates: readonly Candidate[]): string[] {
  const { contenders = [], backend = [] } = link.settings;
  return [contenders, backend]
    .flat()
    .filter((name) => !candidates.some(({ id }) => id === name))
    .map((name) => `The link names '${name}', which this page cannot run; it was ignored.`);
}

function hasPins(report: Report): boolean {
  return rowsOf({ name: '', report }).some(pinOf);
}

/**
 * Scrolls to the results if they start in the lower half of the screen or below it, as on a phone.
 */
function revealResults(): void {
  const results = document.getElementById('results');
  if (results && results.getBoundingClientRect().top > innerHeight / 2) results.scrollIntoView();
}

export function App(): VNode {
  const [settings, setSettings] = useState(link.settings);
  const [candidates, setCandidates] = useState<readonly Candidate[]>();
  const [complaints, setComplaints] = useState(link.complaints);
  const [reports, setReports] = useState<Partial<Record<Tab, Report>>>({});
  const [suiteRun, setSuiteRun] = useState<SuiteRun>();
  const task = useTask();
  const files = useFiles((report) => {
    // Switch to the Compare tab, which shows every file, unless the Strategies tab is
    // open and the file has results to show there, from a backend that was pinned
    // (forced) to one kernel strategy.
    setSettings((old) =>
      old.view === 'strategies' && hasPins(report) ? old : { ...old, view: undefined },
    );
    revealResults();
  });
  const { view = 'compare' } = settings;

  useEffect(() => {
    const complain = (more: string[]): void => setComplaints([...link.complaints, ...more]);
    inWorker('survey', null, (found) => {
      setCandidates(found);
      complain(unknownNames(found));
    }).catch((error) => complain([`The backends could not be listed: ${messageOf(error)}`]));
  }, []);

  useEffect(() => {
    const query = writeSettings(settings);
    history.replaceState(null, '', query === '?' ? location.pathname : query);
  }, [settings]);

  /**
   * Returns the task that runs the settings, or a message that says why they cannot be run. It
   * returns undefined while the contenders are still being listed.
   */
  function prepare(asked: Settings): Task | string | undefined {
    if (!candidates) return undefined;
    const backend = chosenBackend(asked, candidates);
    if (view !== 'compare' && backend.unavailable) return `${backend.id}: ${backend.unavailable}`;
    if (view === 'conformance') return conforming(asked, backend, setSuiteRun);
    try {
      const keep = (report: Report): void => setReports((old) => ({ ...old, [view]: report }));
      return measuring(pageRunOf(asked, candidates), keep);
    } catch (error) {
      return messageOf(error);
    }
  }

  function run(changed: Settings = {}): void {
    const asked = { ...settings, ...changed };
    setSettings(asked);
    const prepared = prepare(asked);
    if (typeof prepared !== 'function') return;
    void task.start(prepared);
    revealResults();
  }

  const prepared = useMemo(() => prepare(settings), [settings, candidates]);
  const own = reports[view];
  const sources = useMemo(
    (): Source[] => [
      ...(own ? [{ name: THIS_BROWSER, report: own }] : []),
      ...files.sources.filter(({ report }) => view === 'compare' || hasPins(report)),
    ],
    [own, files.sources, view],
  );
  const change = (changed: Settings): void => setSettings((old) => ({ ...old, ...changed }));
  return (
    <div class={files.isDragging ? 'stack dragging' : 'stack'}>
      <Header settings={settings} change={change} />
      <RunBar
        task={task}
        run={typeof prepared === 'function' ? run : undefined}
        problem={typeof prepared === 'string' ? prepared : undefined}
        files={files}
      />
      {complaints.map((complaint) => (
        <p key={complaint} class="notice" role="alert">
          {complaint}
        </p>
      ))}
      <MachinePanel candidates={candidates} />
      <main class="columns">
        <Controls settings={settings} change={change} candidates={candidates ?? []} />
        <div id="results" class="stack">
          {own?.skipped.map(({ id, reason }) => (
            <p key={id} class="notice" role="alert">
              {id} did not load: {reason}
            </p>
          ))}
          {view === 'conformance' ? (
            <Conformance run={suiteRun} />
          ) : (
            <Results
              key={view}
              view={view}
              sources={sources}
              remove={files.remove}
              run={candidates && task.state.phase !== 'running' ? run : undefined}
            />
          )}
        </div>
      </main>
      <footer class="quiet">
        The project has tested webgpu only on software adapters, and cuda-native only on a
        simulator, never on a real GPU. On yours, run Conformance first.
      </footer>
    </div>
  );
}
