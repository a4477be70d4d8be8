import { messageOf } from '@softmax/core/backend';
import { useRef, useState } from 'preact/hooks';

/** `share` is the part that is done, from 0 to 1. */
export type Task = (
  progress: (share: number, text: string) => void,
  signal: AbortSignal,
) => Promise<void>;

export interface TaskState {
  readonly phase: 'idle' | 'running' | 'finished' | 'stopped' | 'failed';
  readonly text: string;
  readonly share?: number;
}

export interface TaskRunner {
  readonly state: TaskState;
  start(task: Task): Promise<void>;
  stop(): void;
}

/** The page has one of these, so that no two tasks share the machine. */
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
      setState({ phase: 'running', text: 'Starting', share: 0 });
      try {
        await task((share, text) => setState({ phase: 'running', text, share }), signal);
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
