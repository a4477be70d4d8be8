// Tests `sample` at temperatures so close to 0 that `x / temperature` overflows. The draw must
// still be the token with the largest logit, and its probability must be 1.

import type { FloatType, HostTensor } from '@softmax/core';
import { encodeFloats } from '@softmax/core/spec';
import { requireKernel } from '../call/checked-call.js';
import { LARGEST } from '../call/rows.js';
import { type Case, demand, passFailCase } from '../suite/case.js';

const TEMPERATURES = [1e-10, 1e-30, 1e-38, 1e-45, Number.MIN_VALUE];
/**
 * The positions at which each row holds its largest, second largest and smallest logit. All other
 * positions repeat the smallest.
 */
const PLACES = [2, 0, 1];

function limitCase(type: FloatType, length: number, temperature: number): Case {
  const lowest = -LARGEST[type];
  const ordinary = [
    [12.5, 12, 0],
    [-50, -51, -100],
    [0, -0.001, lowest],
    [Number.NaN, 1, 0],
  ];
  // These extreme logits are tested only on the host, where the engine sees that a draw overflowed
  // and repeats it with a smaller scale. It does not inspect a result that stays on the device.
  const hostOnly = [
    [-lowest, -lowest / 2, 0],
    [lowest / 4, lowest / 2, lowest],
  ];
  const logitsOf = (rows: readonly number[][]): HostTensor => {
    const values = rows.flatMap((row) =>
      Array.from({ length }, (_, j) => row[PLACES.indexOf(j)] ?? row[2]),
    );
    return { data: encodeFloats(values, type), dims: [rows.length, length], type };
  };
  const judge = (via: string, indices: ArrayLike<number>, values: ArrayLike<number>): void => {
    for (let row = 0; row < indices.length; row++) {
      const isRight = Number.isNaN(ordinary[row]?.[0])
        ? indices[row] === -1 && Number.isNaN(values[row])
        : indices[row] === PLACES[0] && Math.abs(values[row] - 1) <= 2 ** -18;
      demand(
        isRight,
        `${via} interface: row ${row} drew ${indices[row]}, with a probability of ${values[row]}`,
      );
    }
  };
  const name = `the limit, ${type} rows of ${length} at temperature ${temperature}`;
  return passFailCase(name, (ordinary.length + hostOnly.length) * length, async (target, seed) => {
    const [all, some] = [logitsOf([...ordinary, ...hostOnly]), logitsOf(ordinary)];
    for (const { dims } of [all, some]) {
      requireKernel(target, { operation: 'sample', type, dims, temperature });
    }
    const { engine } = target;
    const options = { temperature, topP: 0.9, seed };
    const host = await engine.sample(all, options);
    judge('host', host.indices.data, host.values.data);

    const x = engine.device.upload(some);
    const { indices, values } = engine.device.sample(x, options);
    const drawn = Promise.all([engine.device.download(indices), engine.device.download(values)]);
    for (const tensor of [x, indices, values]) tensor.dispose();
    const [positions, chances] = await drawn;
    judge('device', positions.data as Int32Array, chances.data);
  });
}

export function lowTemperatures(): Case[] {
  return [
    ...TEMPERATURES.map((temperature) => limitCase('float32', 3, temperature)),
    limitCase('float32', 30_001, 1e-38),
    limitCase('float16', 300, 1e-45),
    limitCase('bfloat16', 40, 1e-45),
    limitCase('float64', 40, Number.MIN_VALUE),
  ];
}
