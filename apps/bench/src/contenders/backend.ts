// Adapts a @softmax backend to `Contender`, the interface of everything that the benchmark times. A
// runner repeats one call, either on host arrays or on tensors that stay on the device (resident).

import {
  type Backend,
  createEngine,
  type DeviceTensor,
  type Engine,
  type Explanation,
  type HostInput,
  type HostMask,
  type HostTensor,
  type TensorLike,
} from '@softmax/core';
import { internalsOf } from '@softmax/core/backend';
import { type Inputs, pitched } from '../measure/inputs.js';
import type { Reduction } from '../measure/reduction.js';
import { MODES, type Mode } from '../plan/workload.js';
import { type Contender, type OpenOptions, type Runner, requireThreads } from './contender.js';

/**
 * An operation of `engine`, `engine.sync` or `engine.device`, which takes its
 * inputs and then an options object.
 */
type Call = (first: unknown, second: unknown, third: unknown) => unknown;

type Tensor = HostInput | HostMask;
type Layout = ReturnType<typeof pitched>[1];

/** Makes the call `calls` times, and returns the last result. */
function repeat(call: Call, [first, second, third]: readonly unknown[], calls: number): unknown {
  let result: unknown;
  for (let i = 0; i < calls; i++) result = call(first, second, third);
  return result;
}

async function repeatInTurn(
  call: Call,
  [first, second, third]: readonly unknown[],
  calls: number,
): Promise<unknown> {
  let result: unknown;
  for (let i = 0; i < calls; i++) result = await call(first, second, third);
  return result;
}

/**
 * Builds the argument list of a call. Each tensor goes through `place` once, which may upload it to
 * the device. `place` also receives the strides if the tensor is to be a strided view.
 */
function argumentsOf(
  { workload, tensors: [x, ...others], options, out, reduction = {} }: Inputs,
  mode: Mode,
  place: (tensor: Tensor, layout?: Layout) => unknown,
): unknown[] {
  const { k, targets, settings, indices, loss } = reduction;
  const { bias, mask, sink } = options;
  const results = {
    ...(loss && { grad: place(out) }),
    ...(mode !== 'allocating' && {
      out: indices ? { values: place(out), indices: place(indices) } : place(loss ?? out),
    }),
  };
  const operands = {
    ...(bias && { bias: place(bias) }),
    ...(mask && { mask: place(mask) }),
    ...(sink && { sink: place(sink) }),
  };
  const first = workload.fusion.includes('pitched') ? place(...pitched(x)) : place(x);
  const second = targets ? [place(targets)] : k === undefined ? [] : [k];
  return [
    first,
    ...others.map((tensor) => place(tensor)),
    ...second,
    { ...options, ...settings, ...operands, ...results },
  ];
}

export function explainCall(
  engine: Engine,
  { workload, tensors, options, out, reduction = {} }: Inputs,
): Explanation {
  const { k, settings, loss } = reduction;
  const x = workload.fusion.includes('pitched')
    ? Object.assign({}, ...pitched(tensors[0]))
    : tensors[0];
  return engine.explain(workload.operation, x, {
    ...options,
    ...settings,
    k,
    ...(loss && { grad: out }),
  });
}

/**
 * Returns a runner for calls on host arrays. It uses `engine.sync` if the backend supports that,
 * and otherwise awaits each call before it makes the next.
 */
export function hostRunner(engine: Engine, inputs: Inputs, mode: Mode): Runner {
  const { runtime } = internalsOf(engine);
  const blocks = runtime.runHost !== undefined || runtime.memory.readSync !== undefined;
  const call = (blocks ? engine.sync : engine)[inputs.workload.operation] as Call;
  const args = argumentsOf(inputs, mode, (tensor, layout) =>
    layout ? { ...tensor, ...layout } : tensor,
  );
  let last: unknown;
  const keep = (result: unknown): void => {
    last = result;
  };
  const judged = (): { values: HostTensor; indices?: Reduction['indices'] } => {
    const { out, reduction } = inputs;
    if (mode !== 'allocating' || reduction?.loss)
      return { values: out, indices: reduction?.indices };
    return reduction?.indices
      ? (last as ReturnType<typeof judged>)
      : { values: last as HostTensor };
  };
  return {
    run: (calls) =>
      blocks ? keep(repeat(call, args, calls)) : repeatInTurn(call, args, calls).then(keep),
    result: () => judged().values.data,
    indices: () => judged().indices?.data,
  };
}

export interface ResidentRunner extends Runner {
  /** Queues the call once on the device, without waiting for it to finish. */
  queue(): void;
}

export function residentRunner({ device }: Engine, inputs: Inputs): ResidentRunner {
  const { workload, out, reduction } = inputs;
  const held = new Map<unknown, DeviceTensor>();
  const upload = (tensor: Tensor, layout?: Layout): unknown => {
    const uploaded = device.upload(tensor);
    held.set(tensor, uploaded);
    return layout ? device.view(uploaded, layout) : uploaded;
  };
  const download = async <Data>(tensor: TensorLike & { data: Data }): Promise<Data> => {
    await device.download(held.get(tensor) as DeviceTensor, { out: tensor });
    return tensor.data;
  };
  const dispose = (): void => {
    for (const tensor of held.values()) tensor.dispose();
  };
  try {
    const args = argumentsOf(inputs, 'resident', upload);
    const call = device[workload.operation] as Call;
    return {
      queue: () => repeat(call, args, 1),
      run(calls: number): Promise<void> {
        repeat(call, args, calls);
        return device.synchronize();
      },
      result: () => download(out),
      indices: () => reduction?.indices && download(reduction.indices),
      dispose,
    };
  } catch (error) {
    dispose();
    throw error;
  }
}

/**
 * Creates the contender for a @softmax backend. `load` imports the backend's package and calls its
 * factory.
 */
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
          const { threads } = inputs.workload;
          const engine =
            enginesByThreads.get(threads) ??
            (await createEngine(await load({ ...options, threads })));
          enginesByThreads.set(threads, engine);
          requireThreads(threads, engine.info.threads, engine.info.notes.join('; '));
          const { strategy, kernel } = explainCall(engine, inputs);
          const runner =
            mode === 'resident' ? residentRunner(engine, inputs) : hostRunner(engine, inputs, mode);
          return { ...runner, strategy, kernel, accuracy: engine.info.accuracy };
        },
        dispose(): void {
          for (const engine of enginesByThreads.values()) engine.dispose();
        },
      };
    },
  };
}
