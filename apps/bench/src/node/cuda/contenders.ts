// Defines the contenders that the benchmark times on CUDA: our backend, two baselines, cuDNN, and a
// device-to-device copy. Each opens its own runtime, and so has its own CUDA stream.

import { createEngine } from '@softmax/core';
import type { CudaNativeStrategy } from '@softmax/cuda-native';
import { explainCall, hostRunner, residentRunner } from '../../contenders/backend.js';
import {
  type Contender,
  type OpenContender,
  type Runner,
  requireThreads,
} from '../../contenders/contender.js';
import { CUDA_CONTENDERS } from '../../plan/presets.js';
import { MODES, tensorBytes } from '../../plan/workload.js';
import { type Planner, planBlockTree, planCudnn, planFiveKernels } from './baselines.js';
import { countCall } from './counts.js';
import { type ClockFactory, eventClocks } from './event-clock.js';
import type { CudaRuntime } from './launch.js';

const [BACKEND, FIVE_KERNELS, BLOCK_TREE, COPY, CUDNN] = CUDA_CONTENDERS;

/**
 * Chooses how a device is timed. It returns undefined for the simulator, whose work is counted
 * instead.
 */
type ChooseClocks = (runtime: CudaRuntime) => ClockFactory | undefined;
type Opened = Awaited<ReturnType<Contender['open']>>;

function clocksUnlessSimulated(runtime: CudaRuntime): ClockFactory | undefined {
  return runtime.info.device.includes('simulator') ? undefined : eventClocks(runtime);
}

async function openRuntime(
  strategy?: string,
): Promise<{ runtime: CudaRuntime; strategies: readonly string[] }> {
  const { cudaNative } = await import('@softmax/cuda-native').catch((error) => {
    if (error.code !== 'ERR_MODULE_NOT_FOUND') throw error;
    throw new Error('it is built only where nvidia-smi is on the PATH, or a flag asks for it');
  });
  const backend = cudaNative({ strategy: strategy as CudaNativeStrategy | undefined });
  return { runtime: (await backend.open()) as CudaRuntime, strategies: backend.strategies };
}

function describeDevice(
  { info }: CudaRuntime,
  clocks?: ClockFactory,
): Pick<OpenContender, 'hardware' | 'device' | 'simulated'> {
  const { device } = info;
  return clocks ? { hardware: 'cuda', device } : { hardware: 'simulator', device, simulated: true };
}

/**
 * Opens a contender on the CUDA backend's runtime. A baseline replaces only the planner, the
 * function that chooses the kernels and their grids, so any difference in its time comes from the
 * kernels and not from the code that launches them.
 */
async function openKernels(
  chooseClocks: ChooseClocks,
  { runtime, strategies }: Awaited<ReturnType<typeof openRuntime>>,
  baseline?: Planner,
): Promise<Opened> {
  if (baseline) runtime.plan = baseline;
  const engine = await createEngine({ name: BACKEND, strategies, open: async () => runtime });
  const clocks = chooseClocks(runtime);
  return {
    ...describeDevice(runtime, clocks),
    ...(baseline ? { modes: ['resident'] } : { modes: MODES, strategies }),
    async prepare(inputs, mode): Promise<Runner> {
      const { workload } = inputs;
      requireThreads(workload.threads, 1);
      const { strategy, kernel } = explainCall(engine, inputs);
      const resident = mode === 'resident' ? residentRunner(engine, inputs) : undefined;
      const runner = resident ?? hostRunner(engine, inputs, mode);
      const measure = clocks
        ? { clock: resident && clocks(resident.queue) }
        : { count: () => countCall(runner, workload) };
      return { ...runner, ...measure, strategy, kernel, accuracy: engine.info.accuracy };
    },
    dispose: () => engine.dispose(),
  };
}

async function openCudnn(chooseClocks: ChooseClocks): Promise<Opened> {
  const opened = await openRuntime();
  const { runtime } = opened;
  try {
    const [queueCudnn, queueOwn] = [runtime.openCudnn(), runtime.run.bind(runtime)];
    // Only the calls that `planCudnn` planned go to cuDNN. The kernel that flushes the L2
    // cache still runs on our runtime.
    runtime.run = (problem, plan, operands) =>
      (plan.kernel === 'cudnn' ? queueCudnn : queueOwn)(problem, plan, operands);
    const notes = ['these calls had run only against a stand-in for cuDNN when they were written'];
    return { ...(await openKernels(chooseClocks, opened, planCudnn)), notes };
  } catch (error) {
    runtime.dispose();
    throw error;
  }
}

function copyRunner(runtime: CudaRuntime, clocks: ClockFactory, data: Uint8Array): Runner {
  const { memory } = runtime;
  const source = memory.allocate(data.length);
  try {
    memory.write(source, data);
    const target = memory.allocate(data.length);
    const queue = (): void => runtime.copy(target, source);
    return {
      bytes: 2 * data.length,
      clock: clocks(queue),
      run(calls: number): Promise<void> {
        for (let i = 0; i < calls; i++) queue();
        return runtime.synchronize();
      },
      dispose(): void {
        memory.free(source);
        memory.free(target);
      },
    };
  } catch (error) {
    memory.free(source);
    throw error;
  }
}

async function openCopy(chooseClocks: ChooseClocks): Promise<Opened> {
  const { runtime } = await openRuntime();
  const clocks = chooseClocks(runtime);
  return {
    ...describeDevice(runtime, clocks),
    modes: clocks ? ['resident'] : [],
    notes: clocks ? [] : ['left out, as a copy runs no kernel to count'],
    async prepare({ workload, tensors: [{ data }] }): Promise<Runner> {
      requireThreads(workload.threads, 1);
      const bytes = new Uint8Array(data.buffer, data.byteOffset, tensorBytes(workload));
      return copyRunner(runtime, clocks as ClockFactory, bytes);
    },
    dispose: () => runtime.dispose(),
  };
}

export function cudaContenders(chooseClocks: ChooseClocks = clocksUnlessSimulated): Contender[] {
  const baseline = (id: string, planner: Planner): Contender => ({
    id,
    role: 'peer',
    needs: BACKEND,
    open: async () => openKernels(chooseClocks, await openRuntime(), planner),
  });
  return [
    {
      id: BACKEND,
      role: 'backend',
      open: async ({ strategy }) => openKernels(chooseClocks, await openRuntime(strategy)),
    },
    baseline(FIVE_KERNELS, planFiveKernels),
    baseline(BLOCK_TREE, planBlockTree),
    { id: COPY, role: 'ceiling', needs: BACKEND, open: () => openCopy(chooseClocks) },
    { id: CUDNN, role: 'peer', needs: BACKEND, open: () => openCudnn(chooseClocks) },
  ];
}
