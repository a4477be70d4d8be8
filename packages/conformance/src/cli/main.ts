// The entry point of the `softmax-conformance` command, which lists or
// runs the test cases for a backend.

import { messageOf } from '@softmax/core/backend';
import { formatReportWith } from '../suite/format.js';
import { runConformance } from '../suite/run.js';
import { Suite } from '../suite/suite.js';
import type { BackendFactory } from '../suite/types.js';
import { type Command, HELP, readCommand, rerunCommand } from './arguments.js';
import { loadFactory } from './load.js';
import { progressPrinter } from './progress.js';

const EXIT = { passed: 0, failed: 1, couldNotRun: 2 } as const;

/**
 * Writes NaN and the infinities as strings. JSON would turn them into null, and many failures are
 * about exactly these values.
 */
function toJson(value: unknown): string {
  const keepNonFinite = (_key: string, item: unknown): unknown =>
    typeof item === 'number' && !Number.isFinite(item) ? String(item) : item;
  return JSON.stringify(value, keepNonFinite, 2);
}

async function list(factory: BackendFactory, command: Command): Promise<number> {
  const suite = await Suite.open(factory, command.suiteOptions);
  suite.close();
  const ids = suite.cases.map(({ id }) => id);
  console.log(command.json ? toJson(ids) : ids.join('\n'));
  return EXIT.passed;
}

async function run(factory: BackendFactory, command: Command): Promise<number> {
  const progress = progressPrinter(process.stderr);
  const options = { ...command.suiteOptions, onProgress: progress.show };
  const report = await runConformance(factory, options).finally(progress.clear);
  console.log(
    command.json
      ? toJson(report)
      : formatReportWith(report, (rerun) => `with: ${rerunCommand(command, rerun)}`),
  );
  return report.ok ? EXIT.passed : EXIT.failed;
}

/** Runs the command with the given arguments, and returns the process's exit code. */
export async function main(args: readonly string[]): Promise<number> {
  try {
    const command = readCommand(args);
    if (command === 'help') {
      console.log(HELP);
      return EXIT.passed;
    }
    const make = await loadFactory(command.module, command.exportName);
    const factory: BackendFactory = (pin) => make({ ...command.backendOptions, ...pin });
    return await (command.list ? list : run)(factory, command);
  } catch (error) {
    console.error(`softmax-conformance: ${messageOf(error)}`);
    return EXIT.couldNotRun;
  }
}
