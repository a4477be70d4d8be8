import { fileURLToPath } from 'node:url';
import { IS_WHOLE_SUITE, runInBrowser } from '@softmax/setup';
import { expect } from 'vitest';

const PAGE = fileURLToPath(new URL('page.ts', import.meta.url));

/** The fewest cases that divide their calls among threads. */
export const ON_TWO_ENGINES = IS_WHOLE_SUITE
  ? 'determinism:'
  : 'determinism: on two engines, large';

/** The groups in which an engine's own copies, threads and arithmetic show. Node runs them all. */
export const THREADED_SHARE = IS_WHOLE_SUITE
  ? ['options:', 'faults:', 'large:', 'inputs:', 'determinism:', 'concurrency:']
  : ['options: float32', 'faults: float16', 'inputs:', ON_TWO_ENGINES, 'concurrency: together'];

export async function visit(browser, headers, filter) {
  const result = await runInBrowser(browser, PAGE, { headers, argument: { filter } });
  expect(result.ok, result.report).toBe(true);
  expect(result.first).toBe(2 ** -20);
  return result;
}
