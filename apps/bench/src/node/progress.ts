// Prints the benchmark command's progress.

import type { WriteStream } from 'node:tty';
import type { Plan } from '../plan/plan.js';
import { showWorkload } from '../report/wording.js';

const LOG_MILLISECONDS = 2500;

export interface Progress {
  update(groupIndex: number, round: number): void;
  clear(): void;
}

/**
 * On a terminal, the progress is one line that is rewritten. In a file or a pipe, a line is added
 * when a group of calls starts to be measured, and again every few seconds.
 */
export function createProgress(plan: Plan, stream: WriteStream): Progress {
  let logged = { groupIndex: -1, at: 0 };
  const clear = (): void => {
    if (!stream.isTTY) return;
    stream.cursorTo(0);
    stream.clearLine(0);
  };
  return {
    clear,
    update(groupIndex: number, round: number): void {
      const { label, workloads } = plan.groups[groupIndex];
      const place = `[${groupIndex + 1}/${plan.groups.length}]`;
      const workload = showWorkload(workloads[0], label);
      if (stream.isTTY) {
        const step = round === 0 ? 'checking' : `round ${round}/${plan.rounds}`;
        clear();
        stream.write(`${place} ${step}  ${workload}`.slice(0, stream.columns - 1));
      } else if (groupIndex !== logged.groupIndex || Date.now() - logged.at > LOG_MILLISECONDS) {
        logged = { groupIndex, at: Date.now() };
        stream.write(`${place} ${workload}\n`);
      }
    },
  };
}
