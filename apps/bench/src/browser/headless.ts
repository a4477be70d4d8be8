// The script that the benchmark command loads into headless Chromium to measure the WebGPU
// contenders, which are the backends and libraries being compared.

import { WEBGPU_CONTENDERS } from '../contenders/webgpu/index.js';
import { type Observer, type RunConfig, runBenchmark } from '../measure/run.js';
import type { Report } from '../report/schema.js';
import { UsageError } from '../usage-error.js';

/**
 * The result that the page sends back to Node. A thrown error would lose its class on the way, so a
 * `UsageError` is returned as plain data instead.
 */
export type Outcome = { readonly report: Report } | { readonly usageError: string };

export async function measureInPage(
  config: RunConfig,
  ids: readonly string[],
  observer: Observer,
): Promise<Outcome> {
  const contenders = WEBGPU_CONTENDERS.filter(({ id }) => ids.includes(id));
  try {
    return { report: await runBenchmark(config, contenders, observer) };
  } catch (error) {
    if (error instanceof UsageError) return { usageError: error.message };
    throw error;
  }
}
