// Writes the sentence above a chart that recommends a contender (a backend or library), or one
// of a backend's kernel strategies. A row width is the length of the softmax axis, whereas a
// `Row` is one benchmark result.

import { geometricMean, groupBy, maxBy } from '../measure/statistics.js';
import { MIN_SAMPLES } from '../measure/timing.js';
import { isRanked, type Ranked } from '../report/ratios.js';
import { showPercent, showRatio, showShape } from '../report/wording.js';
import { isCeiling, isWrong, pinOf, type Row } from './rows.js';
import { namer } from './series.js';

/**
 * The advice names winners for at most this many ranges of row widths. More ranges than that
 * would only reflect timing noise.
 */
const MAX_RANGES = 3;
/**
 * A winner must be at least this many times as fast as the runner-up, because ratios
 * vary by about 10% between runs.
 */
const MIN_LEAD = 1.1;

interface Entry {
  readonly name: string;
  readonly row: Row;
  readonly result: Ranked;
}

/** The results for one shape, sorted with the fastest first. */
type Ranking = readonly Entry[];

interface Lead {
  readonly rival: string;
  readonly ratio: number;
}

function rankingsOf(entries: readonly Entry[]): Ranking[] {
  return [...groupBy(entries, ({ row }) => showShape(row.workload)).values()]
    .map((ranking) => ranking.toSorted((a, b) => a.result.timing.seconds - b.result.timing.seconds))
    .sort(([a], [b]) => a.row.width - b.row.width);
}

/**
 * Describes the winners by row width, as in "a for rows of up to 64 and b from 128".
 * It returns undefined unless there are from two to `MAX_RANGES` winners and their
 * ranges of widths do not overlap.
 */
function rangesOf(
  rankings: readonly Ranking[],
  nameOf: (entry: Entry) => string,
): string | undefined {
  const stretches = [...groupBy(rankings, ([first]) => nameOf(first))];
  const spans = stretches.map(([name, won]) => {
    return { name, from: won[0][0].row.width, to: won[won.length - 1][0].row.width };
  });
  const areApart = spans.every((span, index) => index === 0 || spans[index - 1].to < span.from);
  if (!areApart || spans.length < 2 || spans.length > MAX_RANGES) return undefined;
  const parts = spans.map(({ name, from, to }, index) => {
    if (index === 0) return `${name} for rows of up to ${to}`;
    return index === spans.length - 1 ? `${name} from ${from}` : `${name} from ${from} to ${to}`;
  });
  return new Intl.ListFormat('en-GB').format(parts);
}

/** Groups the rankings by their winner. */
function winsOf(rankings: readonly Ranking[]): Ranking[][] {
  return [...groupBy(rankings, ([first]) => first.name).values()];
}

function mostWins(rankings: readonly Ranking[]): Ranking[] {
  return maxBy(winsOf(rankings), ({ length }) => length);
}

function showWins(won: readonly Ranking[], rankings: readonly Ranking[]): string {
  if (rankings.length === 1) return `at ${showShape(rankings[0][0].row.workload)}`;
  const share = won.length === rankings.length ? 'all' : `${won.length} of`;
  return `at ${share} ${rankings.length} shapes`;
}

/**
 * Finds the closest rival of `name` among those timed by the same clock, and the geometric mean of
 * that rival's time divided by the time of `name`.
 */
function leadOf(name: string, rankings: readonly Ranking[]): Lead | undefined {
  const ratios = rankings.flatMap((ranking) => {
    const own = ranking.find((entry) => entry.name === name)?.result.timing;
    return ranking
      .filter((rival) => rival.name !== name && rival.result.timing.clock === own?.clock)
      .map((rival) => ({ rival, ratio: rival.result.timing.seconds / (own?.seconds ?? 1) }));
  });
  const [nearest] = [...groupBy(ratios, ({ rival }) => rival.name)]
    .map(([rival, own]) => ({ rival, ratio: geometricMean(own.map(({ ratio }) => ratio)) }))
    .sort((a, b) => a.ratio - b.ratio);
  return nearest;
}

function isClear(lead: Lead | undefined): boolean {
  return lead === undefined || lead.ratio >= MIN_LEAD;
}

function chooseContender(entries: readonly Entry[]): string {
  const rankings = rankingsOf(entries);
  const ranges = rangesOf(rankings, ({ name }) => name);
  const areClear = winsOf(rankings).every((won) => isClear(leadOf(won[0][0].name, won)));
  if (ranges && areClear) return `Use ${ranges}`;
  const won = mostWins(rankings);
  const [[{ name }]] = won;
  if (entries.every((entry) => entry.name === name)) {
    const shares = entries.flatMap(({ result }) => result.shareOfCopy ?? []);
    const speed =
      shares.length > 0 ? `, at ${showPercent(geometricMean(shares))} of a copy's speed` : '';
    return `No advice: ${name} is the only one ranked here${speed}`;
  }
  const lead = leadOf(name, rankings);
  const mean = rankings.length > 1 ? ' on average' : '';
  const margin = lead ? `, and ${showRatio(lead.ratio)} as fast as ${lead.rival}${mean}` : '';
  const opening = isClear(lead) ? `Use ${name}: it` : `No clear winner: ${name}`;
  return `${opening} is fastest ${showWins(won, rankings)}${margin}`;
}

function chooseStrategy(pins: readonly Entry[], planner: readonly Entry[]): string {
  const rankings = rankingsOf(pins);
  const won = mostWins(rankings);
  const ranges = rangesOf(rankings, ({ name }) => name);
  const best = ranges ?? `${won[0][0].name} ${showWins(won, rankings)}`;
  const fastest = new Map(rankings.map(([{ row, result }]) => [showShape(row.workload), result]));
  const shares = planner.flatMap(({ row, result }) => {
    const pin = fastest.get(showShape(row.workload));
    return pin ? pin.timing.seconds / result.timing.seconds : [];
  });
  if (shares.length === 0) return `Use ${best}`;
  const share = showPercent(geometricMean(shares));
  return `The fastest pin is ${best}; unpinned, the planner reaches ${share} of the best pin's speed`;
}

function caveatOf(entries: readonly Entry[]): string {
  const winners = rankingsOf(entries).map(([first]) => first);
  const loose = winners.find(({ result }) => result.status === 'approximate');
  if (loose) return `; ${loose.name} is outside the spec's error bound`;
  return winners.some(({ result }) => result.software) ? '; these are not GPU speeds' : '';
}

/**
 * Returns the advice for `rows`, which must come from one run and one kind of call, because times
 * from different machines cannot be compared. A contender that is wrong at any shape is never
 * recommended. If `shape` is given, the advice covers only that shape.
 */
export function adviceFor(rows: readonly Row[], shape?: string): string {
  // An unfinished run would mislead, because it measures narrow rows before wide ones, and the CPU
  // before the GPU.
  if (rows.some(({ unfinished }) => unfinished)) return 'No advice until a run has finished.';
  const nameOf = namer(rows);
  const wrong = new Set(rows.filter(isWrong).map(({ result }) => result.contender));
  const entries = rows.flatMap((row): Entry[] => {
    const { result } = row;
    const isAsked = shape === undefined || showShape(row.workload) === shape;
    const competes = isAsked && !isCeiling(row) && !wrong.has(result.contender);
    return competes && isRanked(result) ? [{ name: nameOf(row), row, result }] : [];
  });
  if (entries.length === 0) {
    return rows.some(({ result }) => result.simulated)
      ? 'The simulator counts work and gives no times, so nothing is ranked.'
      : 'Nothing here was both right and timed, so nothing is ranked.';
  }
  if (entries.some(({ result }) => result.timing.samples < MIN_SAMPLES)) {
    return `No advice from fewer than ${MIN_SAMPLES} rounds.`;
  }
  const pins = entries.filter(({ row }) => pinOf(row) !== undefined);
  const backends = new Set(entries.map(({ result }) => result.contender.split(':')[0]));
  const unpinned = entries.filter((entry) => !pins.includes(entry));
  const comparesPins = pins.length > 0 && backends.size === 1;
  const choice = comparesPins ? chooseStrategy(pins, unpinned) : chooseContender(entries);
  return `${choice}${caveatOf(entries)}.`;
}
