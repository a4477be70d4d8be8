import type { WriteStream } from 'node:tty';
import type { Plan } from '../plan/plan.js';
import { showWorkload } from '../report/wording.js';

export interface Progress {
  update(groupIndex: number, round: number): void;
  clear(): void;
}

/** One line that rewrites itself on a terminal, and a line a group in a log. */
export function createProgress(plan: Plan, stream: WriteStream): Progress {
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
      } else if (round === 0) stream.write(`${place} ${workload}\n`);
    },
  };
}
