import type { Progress } from '../suite/types.js';

const ERASE_LINE = '\r\x1b[2K';

export interface ProgressPrinter {
  show(progress: Progress): void;
  clear(): void;
}

/** Shows the running case on a terminal. A log gets one line as each group starts. */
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
