// Collects the counts for the performance model. It takes the plan (the kernels and launch shapes)
// of a full-size call on a given GPU, and runs only a few of its blocks on the PTX simulator, which
// would be too slow for them all.

import { createEngine, type DeviceTensor, type Engine } from '@softmax/core';
import { internalsOf, type Problem, randomBits } from '@softmax/core/backend';
import { encodeFloats } from '@softmax/core/spec';
import { type Counters, type Gpu, readCounters, resetCounters, simulate } from '@softmax/ptx-sim';
import { type CudaNativeStrategy, cudaNative } from '../../dist/index.js';
import type { DeviceLimits } from '../../dist/planner/limits.js';
import type { CudaPlan } from '../../dist/planner/plan.js';
import type { CudaRuntime } from '../../dist/runtime.js';
import type { Case } from './cases.js';

export interface Profile {
  readonly limits: DeviceLimits;
  /** The plan of the full-size call. */
  readonly plan: CudaPlan;
  /**
   * How many rows were simulated. `warps` is the number of warps in the first simulated launch, and
   * `counters` is what the simulator counted.
   */
  readonly rows: number;
  readonly warps: number;
  readonly counters: Counters;
}

const MIN_ELEMENTS = 2 ** 13;
/**
 * Logits from -8 to 8 and mostly near 0, as in the benchmark. They vary so that the kernels'
 * running maximum rises as it would on real data.
 */
const LOGITS = new Float64Array(8191).map((_, at) => {
  const bits = randomBits([1, 0], at);
  return ((bits >>> 16) - (bits & 0xffff)) / 0x2000;
});

/**
 * Returns the options of a call. A causal call is simulated with queries that see half of the keys,
 * which is the average over a square attention matrix.
 */
function optionsOf({ fusion, dims: [, length] }: Case, mask: () => unknown): object {
  if (fusion === undefined) return { axis: 1 };
  if (fusion === 'mask, dropout') return { mask: mask(), dropout: { rate: 0.1, seed: 1 } };
  return { mask: mask(), scale: 0.125, causal: { offset: length / 2 - 1 } };
}

/**
 * Returns the dims of a small tensor that exactly fills some blocks of `plan`, and the number of
 * those blocks. Each block then runs its grid-stride loop once.
 */
function partOf(
  { dims, type }: Case,
  { strategy, lanes, slices, launches }: CudaPlan,
): [number[], number] {
  const [outer, length] = dims;
  if (strategy === 'strided') return [[1, length, lanes * (type === 'float32' ? 4 : 8)], 1];
  const rowsInBlock = strategy === 'warp' ? launches[0].threads / lanes : 1;
  const teams = Math.min(outer, Math.ceil(MIN_ELEMENTS / (rowsInBlock * length)));
  return [[teams * rowsInBlock, length], teams * slices];
}

/**
 * Runs the built backend on a simulated GPU. The simulator is global, so only one `Profiler` may be
 * open at a time.
 */
export class Profiler {
  readonly #engine: Engine;

  private constructor(engine: Engine) {
    this.#engine = engine;
  }

  static async open(gpu: Gpu, strategy?: CudaNativeStrategy): Promise<Profiler> {
    simulate(gpu);
    return new Profiler(await createEngine(cudaNative({ strategy })));
  }

  close(): void {
    this.#engine.dispose();
    simulate();
  }

  profile(call: Case): Profile {
    const { operation, type, fusion } = call;
    const { device, explain } = this.#engine;
    const runtime = internalsOf(this.#engine).runtime as CudaRuntime;
    // `causal` treats the dimension before the axis as the queries, so calls with options get an
    // extra dimension of size 1 there. Every row then sees the same number of keys.
    const shaped = (dims: readonly number[]): readonly number[] =>
      fusion ? [dims[0], 1, dims[1]] : dims;
    const keys = new Uint8Array(call.dims[1]).map((_, at) => Number(at % 16 !== 15));
    const planFor = runtime.plan;
    const held: DeviceTensor[] = [];
    const upload: typeof device.upload = (tensor: never) => {
      held.push(device.upload(tensor));
      return held.at(-1) as never;
    };
    try {
      let plan!: CudaPlan;
      runtime.plan = (problem: Problem): CudaPlan => {
        plan = planFor.call(runtime, problem);
        return plan;
      };
      explain(
        operation,
        { dims: shaped(call.dims), type },
        optionsOf(call, () => keys),
      );

      const [dims, blocks] = partOf(call, plan);
      const launches = plan.launches.map((launch) => ({
        ...launch,
        blocks: Math.min(blocks, launch.blocks),
      }));
      runtime.plan = (): CudaPlan => ({ ...plan, launches });
      const pattern = encodeFloats(LOGITS, type);
      const elements = dims.reduce((product, size) => product * size);
      const data = new (pattern.constructor as Uint16ArrayConstructor)(elements);
      for (let at = 0; at < elements; at += pattern.length) {
        data.set(pattern.subarray(0, elements - at), at);
      }
      const inputs = Array.from({ length: operation === 'softmaxBackward' ? 2 : 1 }, () =>
        upload({ data, dims: shaped(dims), type }),
      );
      const options = optionsOf(call, () => upload(keys));
      resetCounters();
      held.push((device[operation] as (...args: unknown[]) => DeviceTensor)(...inputs, options));
      return {
        limits: runtime.limits,
        plan,
        rows: elements / dims[1],
        warps: Math.ceil((launches[0].blocks * launches[0].threads) / 32),
        counters: readCounters(),
      };
    } finally {
      runtime.plan = planFor;
      for (const tensor of held) tensor.dispose();
    }
  }
}
