// A hook that runs one long task at a time, and tracks its progress for the run bar.

import { messageOf } from '@softmax/core/backend';
import { useRef, useState } from 'preact/hooks';

/**
 * A benchmark or conformance run. It reports the `fraction` that is done, from 0 to 1, with a text.
 */
export type Task = (
  progress: (fraction: number, text: string) => void,
  signal: AbortSignal,
) => Promise<void>;

export interface TaskState {
  readonly phase: 'idle' | 'running' | 'finished' | 'stopped' | 'failed';
  readonly text: string;
  readonly fraction?: number;
}

export interface TaskRunner {
  readonly state: TaskState;
  start(task: Task): Promise<void>;
  stop(): void;
}

/**
 * Returns a runner that ignores `start` while a task is running. The page uses a single runner, so
 * that two tasks never compete for the machine.
 */
export function useTask(): TaskRunner {
  const [state, setState] = useState<TaskState>({ phase: 'idle', text: '' });
  const running = useRef<AbortController | null>(null);
  return {
    state,
    async start(task) {
      if (running.current) return;
      running.current = new AbortController();
      const { signal } = running.current;
      const startedAt = performance.now();
      setState({ phase: 'running', text: 'Starting', fraction: 0 });
      try {
        await task((fraction, text) => setState({ phase: 'running', text, fraction }), signal);
        const seconds = ((performance.now() - startedAt) / 1000).toFixed(1);
        setState(
          signal.aborted
            ? { phase: 'stopped', text: 'Stopped. What had finished is kept.' }
            : { phase: 'finished', text: `Finished in ${seconds} s.` },
        );
      } catch (error) {
        setState({ phase: 'failed', text: `The run failed: ${messageOf(error)}` });
      } finally {
        running.current = null;
      }
    },
    stop: () => running.current?.abort(),
  };
}
