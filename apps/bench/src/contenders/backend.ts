import {
  type Backend,
  createEngine,
  type DeviceTensor,
  type Engine,
  type FloatArray,
  type HostInput,
  type HostMask,
} from '@softmax/core';
import { internalsOf } from '@softmax/core/backend';
import type { Inputs } from '../measure/inputs.js';
import { MODES } from '../plan/workload.js';
import { type Contender, type OpenOptions, type Runner, requireThreads } from './contender.js';

/** Any operation of any view: its tensors, then its options. */
type Call = (first: unknown, second: unknown, third: unknown) => unknown;

function repeat(call: Call, [first, second, third]: readonly unknown[], calls: number): void {
  for (let i = 0; i < calls; i++) call(first, second, third);
}

async function repeatInTurn(
  call: Call,
  [first, second, third]: readonly unknown[],
  calls: number,
): Promise<void> {
  for (let i = 0; i < calls; i++) await call(first, second, third);
}

/** Blocking calls where the engine has them, and otherwise one promise after another. */
export function hostRunner(engine: Engine, { workload, tensors, options, out }: Inputs): Runner {
  const { runtime } = internalsOf(engine);
  const blocks = runtime.runHost !== undefined || runtime.memory.readSync !== undefined;
  const call = (blocks ? engine.sync : engine)[workload.operation] as Call;
  const args = [...tensors, { ...options, out }];
  const repeater = blocks ? repeat : repeatInTurn;
  return { run: (calls) => repeater(call, args, calls), result: () => out.data };
}

export interface ResidentRunner extends Runner {
  /** Makes the call once, and does not wait for the device. */
  queue(): void;
}

export function residentRunner(
  { device }: Engine,
  { workload, tensors, options, out }: Inputs,
): ResidentRunner {
  const held: DeviceTensor[] = [];
  const upload = (tensor: HostInput | HostMask): DeviceTensor => {
    held.push(device.upload(tensor));
    return held[held.length - 1];
  };
  const dispose = (): void => {
    for (const tensor of held) tensor.dispose();
  };
  try {
    const { bias, mask } = options;
    const output = upload(out);
    const operands = { ...(bias && { bias: upload(bias) }), ...(mask && { mask: upload(mask) }) };
    const args = [...tensors.map(upload), { ...options, ...operands, out: output }];
    const call = device[workload.operation] as Call;
    return {
      queue: () => repeat(call, args, 1),
      run(calls: number): Promise<void> {
        repeat(call, args, calls);
        return device.synchronize();
      },
      result: async (): Promise<FloatArray> => (await device.download(output, { out })).data,
      dispose,
    };
  } catch (error) {
    dispose();
    throw error;
  }
}

/** Enters one of our backends. `load` imports its package and calls its factory. */
export function backendContender(
  id: string,
  hardware: string,
  load: (options: OpenOptions) => Promise<Backend>,
): Contender {
  return {
    id,
    role: 'backend',
    async open(options) {
      const backend = await load(options);
      const first = await createEngine(backend);
      const enginesByThreads = new Map<number, Engine>([[options.threads, first]]);
      return {
        hardware,
        modes: MODES,
        device: first.info.device,
        notes: first.info.notes,
        strategies: backend.strategies,
        async prepare(inputs, mode): Promise<Runner> {
          const { threads, operation } = inputs.workload;
          const engine =
            enginesByThreads.get(threads) ??
            (await createEngine(await load({ ...options, threads })));
          enginesByThreads.set(threads, engine);
          requireThreads(threads, engine.info.threads, engine.info.notes.join('; '));
          const { strategy, kernel } = engine.explain(operation, inputs.tensors[0], inputs.options);
          const runner = (mode === 'host' ? hostRunner : residentRunner)(engine, inputs);
          return { ...runner, strategy, kernel, accuracy: engine.info.accuracy };
        },
        dispose(): void {
          for (const engine of enginesByThreads.values()) engine.dispose();
        },
      };
    },
  };
}
