import { formatReport, runConformance } from '@softmax/conformance';
import { createEngine } from '@softmax/core';
import { wasmSimd } from '../../dist/index.js';

/** Runs a threaded call, then the cases that `filter` selects. */
export default async function main({ filter }) {
  let workers = 0;
  globalThis.Worker = class extends Worker {
    constructor(url) {
      super(url);
      workers++;
    }
  };
  const engine = await createEngine(wasmSimd({ threads: 2 }));
  const first = engine.sync.softmax(new Float32Array(2 ** 20)).data[0];
  // A page's workers start, or fail to, only while it is idle.
  await new Promise((resolve) => setTimeout(resolve, 500));
  const result = { info: engine.info, first, workers };
  engine.dispose();
  const report = await runConformance((pin) => wasmSimd({ ...pin, threads: 2 }), {
    filter,
    maxElements: 2 ** 22,
    sameBitsAs: (pin) => wasmSimd({ ...pin, threads: 1 }),
  });
  return { ...result, ok: report.ok, report: formatReport(report) };
}
