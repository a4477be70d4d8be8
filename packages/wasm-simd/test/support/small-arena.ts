import { createEngine } from '@softmax/core';
import { chooseBuild } from '../../dist/binary.js';
import { HostStream } from '../../dist/host/stream.js';
import { wasmSimd } from '../../dist/index.js';
import { Machine } from '../../dist/machine.js';

/** An engine whose host calls have a small arena and `threads`, and whose device calls have one. */
export async function withSmallArena(threads) {
  const module = await chooseBuild(false).compile(threads > 1);
  const machine = await Machine.open(module, {
    threads,
    arenaBytes: 192 << 10,
    longestRow: 2 ** 16,
  });
  const stream = new HostStream(machine);
  const backend = wasmSimd({ threads: 1, relaxedSimd: false });
  return createEngine({
    ...backend,
    open: async () => ({
      ...(await backend.open()),
      runHost: stream.run.bind(stream),
      dispose: () => machine.pool?.stop(),
    }),
  });
}
