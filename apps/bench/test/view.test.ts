import { describe, expect, it } from 'vitest';
import { readSettings, writeSettings } from '../src/page/settings.js';
import { joinReports } from '../src/report/join.js';
import { readReport } from '../src/report/json.js';
import { adviceFor } from '../src/view/advice.js';
import { chartGroupsOf } from '../src/view/chart-groups.js';
import { valueAxis, widthAxis } from '../src/view/charts/axes.js';
import { writeCsv } from '../src/view/csv.js';
import { rowsOf } from '../src/view/rows.js';
import { seriesOf } from '../src/view/series.js';
import { MIXED_RUN, savedRun } from './saved-runs.js';

const rows = (report, name = 'run') => rowsOf({ name, report });
const timed = (...seconds) => ({ seconds });

describe('the advice', () => {
  it.each([
    [
      'Use a: it is fastest at all 3 shapes, and 2.00× as fast as b on average.',
      { a: timed(1, 1, 1), b: timed(2, 2, 2), c: timed(9, 9, 9) },
    ],
    ['Use a for rows of up to 64 and b from 512.', { a: timed(1, 1, 3), b: timed(2, 2, 2) }],
    [
      'Use a: it is fastest at 2 of 3 shapes, and 2.00× as fast as b on average.',
      { a: timed(1, 8, 1), b: timed(4, 4, 4) },
    ],
    [
      "No advice: a is the only one ranked here, at 25% of a copy's speed.",
      { a: timed(4, 4, 4), copy: { role: 'ceiling', ...timed(1, 1, 1) } },
    ],
    [
      "No advice: a is the only one ranked here; a is outside the spec's error bound.",
      { a: { ...timed(1, 1, 1), result: (at) => at === 2 && { status: 'approximate' } } },
    ],
    [
      'No advice: a (software adapter) is the only one ranked here; these are not GPU speeds.',
      { a: { ...timed(1, 1, 1), about: { software: true } } },
    ],
    [
      "The fastest pin is a:x for rows of up to 8 and a:y from 64; unpinned, the planner reaches 50% of the best pin's speed.",
      { a: timed(2, 2, 2), 'a:x': timed(1, 3, 3), 'a:y': timed(3, 1, 1) },
    ],
    [
      'No clear winner: a is fastest at 2 of 3 shapes, and 1.02× as fast as b on average.',
      { a: timed(1, 1, 1.05), b: timed(1.05, 1.05, 1) },
    ],
    [
      'No clear winner: a is fastest at 2 of 3 shapes, and 0.50× as fast as b on average.',
      { a: timed(1, 32, 1), b: timed(2, 1, 2) },
    ],
    [
      'No advice from fewer than 3 rounds.',
      {
        a: timed(1, 1, 1),
        b: { ...timed(2, 2, 2), result: () => ({ timing: { seconds: 2, samples: 2 } }) },
      },
    ],
    [
      'The simulator counts work and gives no times, so nothing is ranked.',
      { a: { ...timed(1, 1, 1), about: { simulated: true } } },
    ],
  ])('%s', (sentence, entries) => {
    expect(adviceFor(rows(savedRun([8, 64, 512], entries)))).toBe(sentence);
  });

  it('waits for the end of a run, also in a saved file', () => {
    const saved = JSON.stringify({ ...MIXED_RUN, unfinished: true });
    const report = readReport(Buffer.from(saved), 'run.json');
    expect(adviceFor(rows(report))).toBe('No advice until a run has finished.');
  });

  it('gives no ratio between two clocks', () => {
    const report = savedRun([8], { a: timed(1), b: timed(2) });
    report.groups[0].cases[0].results[0].timing.clock = 'cuda-events';
    expect(adviceFor(rows(report))).toBe('Use a: it is fastest at 2×8.');
  });

  it('passes over a contender at one shape if it is wrong at another', () => {
    expect(adviceFor(rows(MIXED_RUN), '2×8')).toMatch(/^Use cpu-native: it is fastest at 2×8,/);
  });
});

describe('charts', () => {
  it('keep modes apart, and give a device copy to resident calls only', () => {
    const ceiling = { role: 'ceiling', ...timed(1) };
    const report = joinReports([
      savedRun([8], { a: timed(1), copy: ceiling }),
      savedRun([8], { b: timed(1), 'gpu-copy': ceiling }, { mode: 'resident' }),
    ]);
    const slices = chartGroupsOf(rows(report));
    expect(slices.map(({ title, rows }) => [title, rows.map(({ name }) => name)])).toEqual([
      ['softmax, float32, host, with out', ['a', 'copy']],
      ['softmax, float32, resident', ['copy', 'b', 'gpu-copy']],
    ]);
  });

  it('tell fourteen lines apart without colour', () => {
    const entries = Object.fromEntries(Array.from({ length: 14 }, (_, at) => [at, timed(1)]));
    const looks = seriesOf(rows(savedRun([8], entries))).map((one) => one.symbol + one.hollow);
    expect(new Set(looks).size).toBe(14);
  });

  it.each([[[1]], [[3, 4]], [[0.004, 900]], [[1e-300, 1e300]]])('have an axis for %j', (values) => {
    const { domain, ticks } = valueAxis(values);
    expect(domain[0]).toBeLessThan(values[0]);
    expect(domain[1]).toBeGreaterThan(values.at(-1));
    expect(ticks.length).toBeGreaterThan(1);
    expect(ticks.length).toBeLessThan(14);
  });

  it('give a single width some room', () => {
    expect(widthAxis([512], 9)).toEqual({ domain: [256, 1024], ticks: [256, 512, 1024] });
  });
});

describe('the CSV', () => {
  it.each([
    ['=1+1', `"'=1+1"`],
    ['\t -2', `"'  -2"`],
    ['a;@b', `"a;'@b"`],
    ['a\r\n+b', '"a  +b"'],
    ['say "a, b"', '"say ""a, b"""'],
  ])('writes the text %j as %s', (name, cell) => {
    const [, line] = writeCsv([{ name, report: MIXED_RUN }]).split('\r\n');
    expect(line.slice(0, cell.length + 1)).toBe(`${cell},`);
  });

  it('gives no time for a wrong result or a simulator, and labels both adapters', () => {
    const csv = writeCsv([{ name: 'run', report: MIXED_RUN }]);
    expect(csv).toContain('"cheat","backend","wrong",,,,,,');
    expect(csv).toContain('"cuda-native (simulator)","backend","ok",,,,,,');
    expect(csv).toContain('"webgpu (software adapter)","backend","ok","wall",0.4,0.25,2.5,0.125,');
  });
});

it('joins a run that was stopped part of the way into a report that opens', () => {
  const joined = joinReports([
    savedRun([8, 64], { a: timed(1, 1) }),
    savedRun([8], { b: timed(1) }),
  ]);
  const read = readReport(Buffer.from(JSON.stringify(joined)), 'run.json');
  expect(rows(read).map(({ name, width }) => `${name} ${width}`)).toEqual(['a 8', 'b 8', 'a 64']);
});

it('keeps settings through the URL, an empty list too', () => {
  const settings = { shape: '2×3 4x5', axis: -2, fusion: ['mask', 'scale'], contenders: [] };
  expect(readSettings(writeSettings(settings))).toEqual({ settings, complaints: [] });
});
