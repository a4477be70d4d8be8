// Parses the flags of the `softmax-conformance` command, and writes the command
// that reruns a failed test case.

import { parseArgs } from 'node:util';
import { messageOf } from '@softmax/core/backend';
import type { ConformanceFailure, ConformanceOptions } from '../suite/types.js';

export const HELP = `Usage: softmax-conformance <package> [options]

Holds a backend to the @softmax spec. <package> is a package name, resolved from the current
folder, or the path of a module or of a package's folder.

  --export <name>      the backend's factory (default: the default export, or the only likely one)
  --options <json>     options for the factory, such as '{"threads":2}'
  --quick              a partial run: some small cases of every group, operation and type
  --filter <words>     only the cases whose id contains every word; repeat it to add more
  --strategy <name>    only this pinned strategy (default: unpinned, and every pin)
  --seed <n>           the seed of the data (default: 1)
  --max-elements <n>   skip, and count, the cases with larger tensors
  --shard <i>/<n>      only the i-th of n equal parts of the cases
  --json               print the report as JSON
  --list               print the ids of the cases and run nothing
  --help               print this

Exit code: 0 passed, 1 failed, 2 bad usage or the backend did not open.`;

const FLAGS = {
  export: { type: 'string' },
  options: { type: 'string' },
  filter: { type: 'string', multiple: true },
  strategy: { type: 'string' },
  seed: { type: 'string' },
  'max-elements': { type: 'string' },
  shard: { type: 'string' },
  quick: { type: 'boolean', default: false },
  json: { type: 'boolean', default: false },
  list: { type: 'boolean', default: false },
  help: { type: 'boolean', short: 'h', default: false },
} as const;

export interface Command {
  readonly module: string;
  readonly exportName: string | undefined;
  readonly backendOptions: object | undefined;
  readonly suiteOptions: ConformanceOptions;
  readonly json: boolean;
  readonly list: boolean;
}

function readNumber(flag: string, text: string | undefined): number | undefined {
  if (text === undefined) return undefined;
  if (/^\d+$/.test(text)) return Number(text);
  throw new Error(`${flag} is '${text}'; pass a whole number.`);
}

function readShard(text: string | undefined): ConformanceOptions['shard'] {
  if (text === undefined) return undefined;
  const parts = /^(\d+)\/(\d+)$/.exec(text);
  if (parts !== null) return [Number(parts[1]), Number(parts[2])];
  throw new Error(`--shard is '${text}'; write it as 1/4.`);
}

function readBackendOptions(text: string | undefined): object | undefined {
  if (text === undefined) return undefined;
  let options: unknown;
  try {
    options = JSON.parse(text);
  } catch (error) {
    throw new Error(`--options is not JSON (${messageOf(error)}); write it as '{"threads":2}'.`);
  }
  if (typeof options !== 'object' || options === null || Array.isArray(options)) {
    throw new Error(`--options is ${text}; pass a JSON object, such as '{"threads":2}'.`);
  }
  if ('strategy' in options) throw new Error('--options cannot pin a strategy; use --strategy.');
  return options;
}

export function readCommand(args: readonly string[]): Command | 'help' {
  const { values, positionals } = parseArgs({
    args: [...args],
    options: FLAGS,
    allowPositionals: true,
  });
  if (values.help) return 'help';
  if (positionals.length !== 1) {
    throw new Error(`Name one package to test, not ${positionals.length}.\n\n${HELP}`);
  }
  return {
    module: positionals[0],
    exportName: values.export,
    backendOptions: readBackendOptions(values.options),
    suiteOptions: {
      filter: values.filter,
      strategy: values.strategy,
      seed: readNumber('--seed', values.seed),
      maxElements: readNumber('--max-elements', values['max-elements']),
      shard: readShard(values.shard),
      quick: values.quick,
    },
    json: values.json,
    list: values.list,
  };
}

function quoteForShell(word: string): string {
  return /^[\w@./-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`;
}

/** Returns the shell command that runs one failed case again on the same data. */
export function rerunCommand(command: Command, rerun: ConformanceFailure['rerun']): string {
  const flags = {
    export: command.exportName,
    options: command.backendOptions && JSON.stringify(command.backendOptions),
    ...rerun,
  };
  const words = Object.entries(flags).flatMap(([flag, value]) =>
    value === undefined ? [] : [`--${flag}`, String(value)],
  );
  return ['softmax-conformance', command.module, ...words].map(quoteForShell).join(' ');
}
