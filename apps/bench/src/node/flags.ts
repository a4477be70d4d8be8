// Defines and parses the flags of the benchmark command.

import type { FloatType, Operation } from '@softmax/core';
import { FLOAT_TYPES } from '@softmax/core/backend';
import type { CpuNativeInstructionSet } from '@softmax/cpu-native';
import { Command, CommanderError, InvalidArgumentError, Option } from 'commander';
import { MAX_RANK, MAX_ROUNDS, MAX_THREADS, parseShape, parseWholeNumber } from '../plan/limits.js';
import { DEFAULT_BUDGET_BYTES, DEFAULT_ROUNDS, MEBIBYTE, type Request } from '../plan/plan.js';
import { CUDA_CONTENDERS, PRESET_NAMES, PRESETS, type PresetName } from '../plan/presets.js';
import { FUSIONS, type Fusion, MODES, type Mode, OPERATIONS } from '../plan/workload.js';
import { UsageError } from '../usage-error.js';
import { CONTENDERS } from './contenders.js';

const MAX_BUDGET_MEBIBYTES = 4096;
const INSTRUCTION_SETS: readonly CpuNativeInstructionSet[] = ['avx512', 'avx2', 'sse2', 'neon'];
export const STANDARD_OUTPUT = '-';

/** The paths to which the charts are written, whether the results were just measured or loaded. */
export interface Drawings {
  readonly html?: string;
  readonly svg?: string;
}

export interface RunFlags extends Drawings {
  readonly kind: 'run';
  readonly request: Request;
  readonly contenders?: readonly string[];
  readonly strategies?: readonly string[];
  readonly relaxedSimd?: false;
  readonly instructionSet?: string;
  /** The path at which to save the results, or `STANDARD_OUTPUT` to print them. */
  readonly json?: string;
}

export type Flags =
  | RunFlags
  | ({ readonly kind: 'show'; readonly file: string } & Drawings)
  | { readonly kind: 'help'; readonly text: string };

interface Parsed extends Drawings {
  readonly preset?: PresetName;
  readonly shape?: number[][];
  readonly axis?: number;
  readonly operation?: Operation[];
  readonly type?: FloatType[];
  readonly fusion?: Fusion[];
  readonly threads?: number;
  readonly mode?: Mode[];
  readonly contenders?: string[];
  readonly strategy?: string[];
  readonly relaxedSimd: boolean;
  readonly instructionSet?: string;
  readonly simulator?: true;
  readonly memoryBudget?: number;
  readonly rounds?: number;
  readonly json?: string | true;
  readonly show?: string;
}

function wholeNumber(min: number, max: number): (text: string) => number {
  return (text) => {
    const value = parseWholeNumber(text, min, max);
    if (value !== undefined) return value;
    throw new InvalidArgumentError(`Pass a whole number from ${min} to ${max}.`);
  };
}

/**
 * Returns a parser for a list flag. Items may be joined by commas or plus signs, and the flag may
 * be repeated.
 */
function listOf(choices?: readonly string[]): (text: string, earlier?: string[]) => string[] {
  return (text, earlier = []) => {
    const items = text.split(/[,+]/).map((item) => item.trim());
    const unknown = choices && items.find((item) => !choices.includes(item));
    if (unknown !== undefined) {
      throw new InvalidArgumentError(`'${unknown}' is not one of ${choices?.join(', ')}.`);
    }
    const all = [...new Set([...earlier, ...items])];
    return choices?.filter((choice) => all.includes(choice)) ?? all;
  };
}

function addShape(text: string, earlier: number[][] = []): number[][] {
  const dims = parseShape(text);
  if (dims) return [...earlier, dims];
  throw new InvalidArgumentError(
    `Pass up to ${MAX_RANK} sizes above 0 joined by x, such as 1024x512; repeat the flag for more shapes.`,
  );
}

function option(
  flags: string,
  meaning: string,
  parse: (text: string, earlier: never) => unknown,
): Option {
  return new Option(flags, meaning).argParser(parse as (text: string) => unknown);
}

function listOption(flag: string, meaning: string, choices: readonly string[]): Option {
  return option(`${flag} <list>`, `${meaning}: ${choices.join(', ')}`, listOf(choices));
}

function runOptions(): Option[] {
  const contenderIds = CONTENDERS.map(({ id }) => id);
  return [
    new Option('--preset <name>', 'what to measure; default standard').choices(PRESET_NAMES),
    option('--shape <dims>', 'a shape such as 1024x512; repeatable', addShape),
    option(
      '--axis <n>',
      'the axis, negative from the end; default -1',
      wholeNumber(-MAX_RANK, MAX_RANK - 1),
    ),
    listOption('--operation', 'operations, each in turn', OPERATIONS),
    listOption('--type', 'element types, each in turn', FLOAT_TYPES),
    listOption('--fusion', 'options to fuse into the call', FUSIONS),
    option('--threads <n>', 'threads for every contender; default 1', wholeNumber(1, MAX_THREADS)),
    listOption('--mode', 'without out, with out, or in device tensors', MODES),
    listOption('--contenders', 'who takes part', contenderIds),
    option('--strategy <list>', 'kernel strategies to pin, or auto, or all', listOf()),
    new Option('--no-relaxed-simd', 'keep wasm-simd on plain SIMD128'),
    new Option('--instruction-set <name>', 'pin a build of cpu-native').choices(INSTRUCTION_SETS),
    new Option('--simulator', 'count the work of the CUDA kernels on the PTX simulator; no times'),
    option(
      '--memory-budget <MiB>',
      `cut rows until a tensor fits; default ${DEFAULT_BUDGET_BYTES / MEBIBYTE}, or none with --shape`,
      wholeNumber(1, MAX_BUDGET_MEBIBYTES),
    ),
    option(
      '--rounds <n>',
      `samples of each contender; usually ${DEFAULT_ROUNDS}`,
      wholeNumber(1, MAX_ROUNDS),
    ),
    new Option(
      '--json [file]',
      'save the results; with no file, print them in place of the tables',
    ),
  ];
}

function createCommand(write: (text: string) => void): Command {
  const command = new Command('npm run bench --')
    .description('Checks, then times, the softmax backends beside their peers.')
    .exitOverride()
    .configureOutput({ writeOut: write, writeErr: () => {} });
  const options = runOptions();
  const show = new Option('--show <file>', 'print saved results, and measure nothing');
  show.conflicts(options.map((each) => each.attributeName()));
  for (const each of [...options, show]) command.addOption(each);
  command.option('--html <file>', 'write the charts and tables as one self-contained page');
  command.option('--svg <file>', 'write the speed chart of the first workload');
  const presets = PRESET_NAMES.map((name) => `  ${name.padEnd(14)}${PRESETS[name].description}`);
  const closing = 'A flag replaces that part of the preset. A list is joined by commas.';
  return command.addHelpText('after', ['', 'Presets:', ...presets, '', closing].join('\n'));
}

/** Parses the command line, and throws a `UsageError` for anything that it does not understand. */
export function parseFlags(args: readonly string[]): Flags {
  let help = '';
  const command = createCommand((text) => {
    help += text;
  });
  try {
    command.parse(args, { from: 'user' });
  } catch (error) {
    if (!(error instanceof CommanderError)) throw error;
    if (error.exitCode === 0) return { kind: 'help', text: help };
    const problem =
      error.code === 'commander.excessArguments'
        ? `'${command.args[0]}' follows no flag. Through npm, put -- before the flags.`
        : error.message.replace(/^error: /, '');
    throw new UsageError(`${problem}\nFor every flag: npm run bench -- --help`);
  }
  const parsed = command.opts<Parsed>();
  const { html, svg } = parsed;
  if (parsed.show !== undefined) return { kind: 'show', file: parsed.show, html, svg };
  return {
    kind: 'run',
    request: {
      preset: parsed.preset,
      shapes: parsed.shape,
      axis: parsed.axis,
      operations: parsed.operation,
      types: parsed.type,
      fusion: parsed.fusion,
      threads: parsed.threads,
      modes: parsed.mode ?? (parsed.simulator && ['resident']),
      budgetBytes: parsed.memoryBudget && parsed.memoryBudget * MEBIBYTE,
      rounds: parsed.rounds,
    },
    contenders: parsed.contenders ?? (parsed.simulator && CUDA_CONTENDERS),
    strategies: parsed.strategy,
    relaxedSimd: parsed.relaxedSimd ? undefined : false,
    instructionSet: parsed.instructionSet,
    json: parsed.json === true ? STANDARD_OUTPUT : parsed.json,
    html,
    svg,
  };
}
