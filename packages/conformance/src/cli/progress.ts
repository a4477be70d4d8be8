// Prints the command's progress while the suite runs.

import type { Progress } from '../suite/types.js';

const ERASE_LINE = '\r\x1b[2K';

export interface ProgressPrinter {
  show(progress: Progress): void;
  clear(): void;
}

/**
 * On a terminal, the printer keeps rewriting one line with the id of the running
 * test case. When `stream` is a file or a pipe, it prints one line at the start of
 * each group of test cases instead.
 */
export function progressPrinter(stream: NodeJS.WriteStream): ProgressPrinter {
  let lastGroup = '';
  return {
    show({ case: id, done, total, failed }: Progress): void {
      const count = `[${done + 1}/${total}${failed > 0 ? `, ${failed} failed` : ''}]`;
      const [group] = id.split(':');
      if (stream.isTTY) stream.write(ERASE_LINE + `${count} ${id}`.slice(0, stream.columns - 1));
      else if (group !== lastGroup) stream.write(`${count} ${group}\n`);
      lastGroup = group;
    },
    clear(): void {
      if (stream.isTTY) stream.write(ERASE_LINE);
    },
  };
}
