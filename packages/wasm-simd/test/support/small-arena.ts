import { createEngine } from '@softmax/core';
import { chooseBuild } from '../../dist/binary.js';
import { BLOCK } from '../../dist/generated/job.js';
import { HostStream } from '../../dist/host/stream.js';
import { wasmSimd } from '../../dist/index.js';
import { Machine } from '../../dist/machine.js';

/** A backend whose host calls have their own arena and `threads`, and whose device calls have one. */
function streaming({ threads, arenaBytes, maxTileElements }, pin) {
  const backend = wasmSimd({ ...pin, threads: 1, relaxedSimd: false });
  const open = async () => {
    const module = await chooseBuild(false).compile(threads > 1);
    const machine = await Machine.open(module, { threads, arenaBytes, longestRow: 2 ** 22 });
    const stream = new HostStream(machine, maxTileElements);
    return {
      ...(await backend.open()),
      runHost: stream.run.bind(stream),
      dispose: () => machine.pool?.workers.stop(),
    };
  };
  return { ...backend, open };
}

export const withSmallArena = (threads) =>
  createEngine(streaming({ threads, arenaBytes: 192 << 10 }));

/** A backend that streams every host tensor of more than one block, and slices every such row. */
export const smallestTiles = (threads, pin) =>
  streaming({ threads, arenaBytes: 512 << 10, maxTileElements: BLOCK }, pin);
