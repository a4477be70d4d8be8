// The top of the page: the title with the tabs, and the bar with the Run button and the progress.

import type { VNode } from 'preact';
import { useRef } from 'preact/hooks';
import { type Change, type Settings, TABS, type Tab, writeSettings } from '../settings.js';
import type { Files } from '../use-files.js';
import type { TaskRunner } from '../use-task.js';

const TAB_NAMES: Readonly<Record<Tab, string>> = {
  compare: 'Compare',
  strategies: 'Strategies',
  conformance: 'Conformance',
};

interface HeaderProps {
  readonly settings: Settings;
  readonly change: Change;
}

export function Header({ settings, change }: HeaderProps): VNode {
  const follow = (event: MouseEvent, view: Tab): void => {
    if (event.ctrlKey || event.metaKey || event.shiftKey) return;
    event.preventDefault();
    change({ view });
  };
  return (
    <header>
      <div>
        <h1>softmax benchmark</h1>
        <p class="quiet">Which backend wins on your machine? Nothing leaves this page.</p>
      </div>
      <nav aria-label="Views">
        {TABS.map((view) => (
          <a
            key={view}
            href={writeSettings({ ...settings, view })}
            aria-current={view === (settings.view ?? 'compare') ? 'page' : undefined}
            onClick={(event) => follow(event, view)}
          >
            {TAB_NAMES[view]}
          </a>
        ))}
      </nav>
    </header>
  );
}

interface RunBarProps {
  readonly task: TaskRunner;
  /** Starts a run. It is undefined while the settings cannot be run, which disables the button. */
  readonly run?: () => void;
  /** A message that says why the current settings cannot be run. */
  readonly problem?: string;
  readonly files: Files;
}

export function RunBar({ task: { state, stop }, run, problem, files }: RunBarProps): VNode {
  const picker = useRef<HTMLInputElement>(null);
  const isRunning = state.phase === 'running';
  const hasFailed = state.phase === 'failed';
  const alerts = [hasFailed && state.text, problem, ...files.refusals].filter(Boolean);
  return (
    <section class="run-bar" aria-label="Run">
      {/* Run and Stop are one button, so that it keeps the keyboard focus when a run starts. */}
      <button
        type="button"
        class="primary"
        aria-disabled={!isRunning && !run}
        onClick={() => (isRunning ? stop() : run?.())}
      >
        {isRunning ? 'Stop' : 'Run'}
      </button>
      <div class="status">
        {isRunning && <progress aria-label="Progress" value={state.fraction} />}
        {isRunning && <p title={state.text}>{state.text}</p>}
        {/* Only the outcome is announced, because a screen reader should not read every step. */}
        <p role="status">{isRunning || hasFailed ? '' : state.text}</p>
      </div>
      <button type="button" onClick={() => picker.current?.click()}>
        Open JSON…
      </button>
      <input
        ref={picker}
        type="file"
        multiple
        hidden
        onChange={({ currentTarget }) => {
          void files.open(currentTarget.files ?? []);
          // The input is cleared, because picking the same file again would otherwise fire no
          // change event.
          currentTarget.value = '';
        }}
      />
      {alerts.length > 0 && (
        <div class="notice danger heading">
          <div>
            {alerts.map((alert) => (
              <p key={alert} role="alert">
                {alert}
              </p>
            ))}
          </div>
          {files.refusals.length > 0 && (
            <button type="button" onClick={files.dismiss}>
              Dismiss
            </button>
          )}
        </div>
      )}
    </section>
  );
}
