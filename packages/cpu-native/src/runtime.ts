import { setImmediate as nextTurn } from 'node:timers/promises';
import {
  type DataArray,
  FLOAT_TYPES,
  heapMemory,
  mapOperands,
  type Operands,
  type Problem,
  type Runtime,
  SoftmaxError,
} from '@softmax/core/backend';
import { loadAddon } from './addon.js';
import { Launch } from './launch.js';
import { type CpuPlan, plan, type StrategyName } from './planner.js';
import { WarmProcessor } from './processor.js';
import { defaultThreads } from './threads.js';

interface Settings {
  readonly threads: number | undefined;
  readonly instructionSet: string | undefined;
  readonly strategy: StrategyName | undefined;
}

/** Elements for each thread between turns of the event loop: about a millisecond's work. */
const ELEMENTS_A_TURN = 2 ** 21;

function checkAttached(array: DataArray, role: string): void {
  if (array.length > 0) return;
  throw new SoftmaxError(
    'INVALID_ARGUMENT',
    `The buffer of the ${role} was transferred during the call; await the call first.`,
  );
}

export function openRuntime(settings: Settings): Runtime<Uint8Array, CpuPlan> {
  const addon = loadAddon();
  const usable = Object.keys(addon.vectorBytes);
  const { instructionSet = usable[0], threads = defaultThreads() } = settings;
  if (!usable.includes(instructionSet)) {
    throw new SoftmaxError(
      'UNAVAILABLE',
      `This processor lacks ${instructionSet}; pin one of ${usable.join(', ')}, or leave instructionSet out.`,
    );
  }
  const limits = { vectorBytes: addon.vectorBytes[instructionSet], threads };
  const processor = new WarmProcessor(
    new addon.Processor(SoftmaxError, instructionSet, threads),
    threads,
  );

  function run(problem: Problem, planned: CpuPlan, operands: Operands<DataArray>): void {
    new Launch(processor, problem, planned, operands).advance(Number.POSITIVE_INFINITY);
  }

  return {
    info: {
      device: `CPU, ${instructionSet}`,
      types: FLOAT_TYPES,
      threads,
      accuracy: 'cpu',
      notes: [],
    },
    memory: heapMemory(),
    plan: (problem) => plan(problem, limits, settings.strategy),
    run,
    runHost: run,
    // Node-API cannot stop a buffer from being transferred, so no thread may outlast a turn.
    async runHostAsync(problem, planned, operands): Promise<void> {
      const launch = new Launch(processor, problem, planned, operands);
      while (!launch.advance(ELEMENTS_A_TURN * threads)) {
        await nextTurn();
        mapOperands(operands, checkAttached);
      }
    },
    synchronize: async () => {},
    dispose: () => processor.native.dispose(),
  };
}
