import { expect, test, vi } from 'vitest';
import { kernelChanges } from '../src/groups/kernel-changes.js';
import { formatReport, runConformance } from '../src/index.js';
import { backendWith, control, SHORT_ROW } from './backends/control.js';

vi.setConfig({ testTimeout: 60_000 });

const inexact = backendWith({ exp: (x) => Math.exp(x * 1.001) });
const FEW = 'widths: softmax ,33]';

async function idsOf(options) {
  const ids = [];
  await runConformance(control, {
    ...options,
    maxElements: 1,
    onProgress: (p) => ids.push(p.case),
  });
  return ids;
}

test('a failure reruns alone, on the same data, and the seed changes the data', async () => {
  const { failures } = await runConformance(inexact, { filter: FEW, seed: 5 });
  const failure = failures.findLast(({ strategy }) => strategy === 'long');
  expect((await runConformance(inexact, failure.rerun)).failures).toEqual([failure]);
  const reseeded = await runConformance(inexact, { ...failure.rerun, seed: 6 });
  expect(reseeded.failures[0].element).not.toEqual(failure.element);
});

test('the text names the case, the worst element, the rerun and the worst share', async () => {
  const report = await runConformance(inexact, { filter: FEW });
  const [{ element, rerun, case: id }] = report.failures;
  const text = formatReport(report);
  expect(text).toContain(`FAIL ${id} (unpinned)`);
  expect(text).toContain(`is ${element.actual}, not ${element.exact}`);
  expect(text).toContain(JSON.stringify(rerun));
  expect(report.worst.share).toBe(Math.max(...report.failures.map((f) => f.element.share)));
});

test('what did not run is counted, with the reason', async () => {
  const filter = ['widths: logSoftmaxBackward float32 ,33]', 'widths: 16777216'];
  const report = await runConformance(control, { filter, maxElements: 1000 });
  expect(report.ok).toBe(true);
  expect(report.cases).toEqual({ passed: 1, failed: 0, notApplicable: 0, skipped: 1 });
  expect(report.engines).toMatchObject([
    { strategy: null, passed: 1, kernels: ['short'] },
    { strategy: 'short', passed: 1 },
    { strategy: 'long', passed: 1, kernels: ['long'] },
    { strategy: 'strided', notApplicable: 1, reasons: { 'outside the strategy': 1 } },
  ]);
  expect(formatReport(report)).toContain('1 SKIPPED');
});

test('a filtered run in which nothing ran fails', async () => {
  const report = await runConformance(control, { filter: FEW, strategy: 'strided' });
  expect(report.failures).toMatchObject([{ case: 'coverage', strategy: 'strided' }]);
});

test('both sides of a kernel switch get every fault, whatever the seed or pin', async () => {
  const ids = await idsOf({ filter: 'boundaries:' });
  for (const width of [SHORT_ROW, SHORT_ROW + 1]) {
    expect(ids).toContain(`boundaries: softmax float32 [1,${width}] rows=empty`);
    expect(ids).toContain(`boundaries: logSoftmaxBackward bfloat16 [1,${width}]`);
  }
  expect(await idsOf({ filter: 'boundaries:', seed: 9, strategy: 'strided' })).toEqual(ids);
});

test('thresholds are found among kernels that also change with alignment', () => {
  const kernelOf = (n) => `${n <= 1500 ? 'a' : n <= 1600 ? 'b' : 'c'}${n % 8 === 0 ? 8 : 1}`;
  const changes = kernelChanges(kernelOf, 2 ** 24);
  for (const threshold of [1500, 1600]) {
    const across = changes.filter(({ below, above }) => below <= threshold && above > threshold);
    expect(Math.min(...across.map(({ below, above }) => above - below))).toBeLessThanOrEqual(2);
  }
  expect(changes.length).toBeLessThan(20);
});

test.for([
  [{ filter: 'nothing at all' }, /matches no case/],
  [{ filter: /widths/ }, /pass a string/],
  [{ strategy: 'warp' }, /has short, long, strided/],
  [{ seed: -1 }, /seed is -1/],
  [{ maxElements: 0 }, /maxElements is 0/],
  [{ maxelements: 5 }, /no option 'maxelements'/],
])('%o is refused', async ([options, message]) => {
  await expect(runConformance(control, options)).rejects.toMatchObject({
    code: 'INVALID_ARGUMENT',
    message: expect.stringMatching(message),
  });
});

test('a backend in place of its factory is refused', async () => {
  await expect(runConformance(control())).rejects.toThrow(/pass the factory itself/);
});

test('shards hold each case once, and say that they are a part', async () => {
  const parts = [];
  for (const part of [1, 2, 3]) parts.push(await idsOf({ filter: 'aliasing:', shard: [part, 3] }));
  const whole = await idsOf({ filter: 'aliasing:' });
  expect(parts.flat().sort()).toEqual(whole.sort());
  for (const ids of parts) expect(ids.length).toBeGreaterThan(whole.length / 4);
  const report = await runConformance(control, { filter: 'aliasing:', shard: [1, 20] });
  expect(formatReport(report)).toContain('ONLY PART 1 of 20');
  await expect(runConformance(control, { shard: [3, 2] })).rejects.toThrow(/part of shard is 3/);
});

test('the quick form reaches every group, operation, type and pin, and says that it is partial', async () => {
  const [whole, quick] = [await idsOf({}), await idsOf({ quick: true })];
  const groupsOf = (ids) => new Set(ids.map((id) => id.split(':')[0]));
  const callsOf = (ids) => new Set(ids.map((id) => / \w+ b?float\d\d \[/.exec(id)?.[0]));
  expect(groupsOf(quick)).toEqual(groupsOf(whole));
  expect(callsOf(quick)).toEqual(callsOf(whole));
  expect(quick.length).toBeLessThan(whole.length / 4);
  const report = await runConformance(control, { filter: 'axes:', quick: true });
  expect(report.engines.filter(({ passed }) => passed === 0)).toEqual([]);
  expect(formatReport(report)).toMatch(/^PASS.*PARTIAL/s);
});
