// What release 0.2.0 drew for fixed seeds. Each draw stayed the same when the logits were moved by
// a thousandth, so no rounding that the spec allows can change it.

import assert from 'node:assert/strict';
import type { Engine, HostTensor, SamplerOptions } from '@softmax/core';

type Settings = Omit<SamplerOptions, 'bias' | 'mask' | 'out' | 'history'> & {
  readonly history?: readonly number[] | readonly (readonly number[])[];
};
type Recorded = Readonly<Record<string, readonly [Settings, readonly number[]]>>;

const ROWS = 6;

/** Logits with a long tail, as a language model has. The generator is Park and Miller's. */
export function modelLogits(length: number, spread: number): HostTensor<Float32Array, 'float32'> {
  const modulus = 2 ** 31 - 1;
  let state = 20_000_003;
  const data = Float32Array.from({ length: ROWS * length }, () => {
    state = (state * 48271) % modulus;
    return -spread * Math.log(state / modulus) - 0.5;
  });
  return { data, dims: [ROWS, length], type: 'float32' };
}

const SEEDS = [11, 0, 2 ** 32, 2 ** 53 - 1, 11, 123_456_789];
const HISTORIES = [[0, 3, 3, 7, 1, 9], [], [5], [2, 2, 2, 2, 11, 4, 6, 8, 10], [1, 0], [7, 8, 9, 7]];
const PENALTIES = { repetitionPenalty: 1.7, frequencyPenalty: 0.4, presencePenalty: 0.6 };

export const NARROW = modelLogits(12, 0.5);

// Each entry has the settings, and then the token of each row.
export const NARROW_DRAWS: Recorded = {
  seedZero: [{ seed: 0 }, [5, 0, 1, 5, 2, 7]],
  seedAlone: [{ seed: 1 }, [5, 2, 5, 7, 1, 6]],
  largestSeed: [{ seed: 2 ** 53 - 1 }, [6, 7, 7, 8, 11, 11]],
  temperature: [{ seed: 2, temperature: 0.6 }, [5, 8, 1, 2, 4, 10]],
  scaleAndTemperature: [{ seed: 3, scale: 0.5, temperature: 1.5 }, [5, 3, 0, 5, 2, 8]],
  topK: [{ seed: 4, topK: 6 }, [5, 8, 11, 8, 4, 4]],
  topP: [{ seed: 5, topP: 0.55 }, [5, 10, 11, 8, 4, 4]],
  minP: [{ seed: 6, minP: 0.3 }, [5, 8, 11, 8, 10, 4]],
  allCutOffs: [{ seed: 2 ** 40 + 7, temperature: 1.3, topK: 8, topP: 0.8, minP: 0.1 }, [11, 1, 11, 8, 9, 9]],
  softcap: [{ seed: 8, softcap: 1.5, temperature: 0.8 }, [5, 8, 11, 0, 9, 5]],
  ownSeeds: [{ seed: SEEDS }, [5, 6, 5, 8, 4, 4]],
  ownSeedsWithTopP: [{ seed: SEEDS, topP: 0.35 }, [5, 8, 11, 8, 4, 4]],
  ownSettingsUnderOneSeed: [
    { seed: 9, temperature: [1, 0, 0.5, 2, null, 1.2], topK: [0, 5, 3, -1, 2, 12] },
    [3, 7, 11, 1, 4, 0],
  ],
  ownEverything: [
    {
      seed: [51, 52, 53, 54, 55, 56],
      temperature: [0.7, 1, 1.4, 3, 1, 0.9],
      topK: [6, null, 0, 6, 9, 5],
      topP: [0.85, 0.5, 1, 0.75, 0, null],
      minP: [0, 0.05, 0.35, null, 0, 0.2],
    },
    [5, 11, 2, 7, 0, 3],
  ],
  sharedBias: [{ seed: 10, temperature: 0.7, logitBias: { 0: 1.5, 4: -Infinity, 9: -2 } }, [5, 0, 11, 10, 8, 0]],
  ownBiases: [
    { seed: SEEDS, logitBias: [{ 2: 2 }, null, { 1: 1, 10: 3 }, {}, { 6: -Infinity }, { 11: 2.5 }] },
    [5, 6, 10, 8, 4, 10],
  ],
  repetition: [{ seed: 12, history: HISTORIES, repetitionPenalty: 4 }, [5, 8, 2, 4, 2, 1]],
  frequency: [{ seed: 13, history: HISTORIES, frequencyPenalty: 1.5 }, [6, 1, 4, 3, 2, 4]],
  presence: [{ seed: 14, history: HISTORIES, presencePenalty: -1.5 }, [5, 10, 6, 8, 0, 11]],
  sharedHistory: [{ seed: 15, history: [1, 2, 2, 5, 8, 8, 8], ...PENALTIES, topP: 0.8 }, [6, 4, 3, 3, 9, 4]],
  ownPenalties: [
    {
      seed: SEEDS,
      history: HISTORIES,
      logitBias: { 3: 1, 7: 2 },
      repetitionPenalty: [2, 1.5, 0.5, 1, null, 3],
      frequencyPenalty: [0.5, 1, 0, -0.5, 2, 0.25],
      presencePenalty: [0, 1, -1, 0.5, null, 1],
      temperature: [0.8, 1, 1.5, 0.6, 1, 2],
      topP: 0.85,
    },
    [5, 7, 5, 7, 7, 3],
  ],
};

/** Rows of many blocks, which a kernel searches in another way. */
export const WIDE = modelLogits(9001, 1.5);

export const WIDE_DRAWS: Recorded = {
  seedAlone: [{ seed: 31 }, [1713, 6772, 765, 1602, 6879, 2154]],
  topK: [{ seed: 32, topK: 40, temperature: 2 }, [7144, 3844, 8511, 119, 1661, 1413]],
  topP: [{ seed: 33, topP: 0.7 }, [1713, 3482, 7868, 4769, 1661, 7447]],
  minP: [{ seed: 34, minP: 0.02, temperature: 1.2 }, [6668, 656, 5960, 737, 1661, 8248]],
  ownSettings: [{ seed: SEEDS, topK: [50, 0, 5, 300, 0, 20], topP: [1, 0.8, 0.9, 1, 1, 0.95] }, [1713, 3482, 7868, 3585, 1661, 3763]],
  edited: [
    {
      seed: 35,
      topK: 30,
      logitBias: { 17: 11, 4500: 12, 9000: 11.5 },
      history: [[17], [4500, 4500], [], [9000, 17, 8], [4500], [1, 2, 3, 9000]],
      ...PENALTIES,
      repetitionPenalty: 1.1,
    },
    [9000, 2696, 9000, 9000, 1661, 17],
  ],
};

/** Checks each recorded draw, both on host data and on device tensors. */
export async function drawsAsRecorded(
  engine: Engine,
  x: HostTensor<Float32Array, 'float32'>,
  recorded: Recorded,
): Promise<void> {
  const { device } = engine;
  const resident = device.upload(x);
  for (const [name, [settings, tokens]] of Object.entries(recorded)) {
    const onHost = await engine.sample(x, settings);
    assert.deepEqual({ [name]: [...onHost.indices.data] }, { [name]: tokens });
    const { indices, values } = device.sample(resident, settings);
    const onDevice = await device.download(indices);
    assert.deepEqual({ [name]: [...onDevice.data] }, { [name]: tokens });
    indices.dispose();
    values.dispose();
  }
  resident.dispose();
}
