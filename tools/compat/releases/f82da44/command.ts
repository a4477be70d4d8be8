// How the programs reach a command.

import assert from 'node:assert/strict';

export interface Command {
  /** Runs in a folder that starts empty, and from which the packages can be imported. */
  run(args: readonly string[]): { readonly status: number | null; stdout: string; stderr: string };
  /** The text of a file in that folder. */
  read(file: string): string;
}

/** What a command prints, given the words of `line` and then `more`. It must succeed. */
export function printed(command: Command, line: string, ...more: string[]): string {
  const { status, stdout, stderr } = command.run([...line.split(' '), ...more]);
  assert.equal(status, 0, `${line}\n${stdout}${stderr}`);
  return stdout;
}
