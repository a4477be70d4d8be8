// Plans topK and sample. A row that is not cut into slices takes one dispatch of select/rows,
// or of select/argmax if `k` is 1. If a call has only a few rows and they are long, each is
// cut into slices, and an earlier dispatch stores each slice's total (its maximum and its sum
// of exponentials). For a small `k` it also lists each slice's best `k` entries, and the
// second dispatch then chooses from that shortlist without reading the row again. topK ends
// by sorting what it chose.
//
// A step is one dispatch, a tile is the rows that it binds, and a span is a range of
// 32-bit words in a buffer.

import {
  ceilDivide,
  cutSide,
  type Problem,
  type Selection,
  samplingOf,
  type Tile,
} from '@softmax/core/backend';
import { SAVED_PAIRS, SECTIONS } from '../generated/job.js';
import {
  type DeviceLimits,
  PACK,
  type Schedule,
  type Span,
  type Step,
  type StrategyName,
  type Tiling,
} from './plan.js';
import { dispatchOf, teamSizeFor, tileReduction } from './reduction.js';
import { drawsFor, tableOf } from './sampling.js';
import {
  capacityOf,
  isWorthSplitting,
  maxThreadsOf,
  PARTIAL_WORDS,
  tooLarge,
  WANTED_GROUPS,
  wordsInBinding,
} from './tiling.js';

/** The first pass of the merge sort merges this many single entries into each sorted run. */
const FIRST_WAYS = 64;
/** Each later pass of the merge sort merges this many runs into one. */
const LATER_WAYS = 8;
/**
 * A shortlist is worth its extra work only if it is this many times shorter than the row, or more.
 */
const MIN_SHORTENING = 4;
// These are generous estimates of how often one workgroup loops over its data: in a
// selection, in one that redraws for `topP`, and in select/index. They keep a plan within the
// device's `maxIterations`.
const MAX_PASSES = 16;
const MAX_PASSES_WITH_TOP_P = 32;
const INDEX_PASSES = 4;

/** A list of candidates, as one span for their logits and one for their positions in the row. */
type List = readonly [Span, Span];

/**
 * How a call selects its tokens. The fields that come from `Step` are passed to the kernels as
 * parameters, and scripts/job.ts describes them.
 */
interface Method
  extends Required<
    Pick<Step, 'k' | 'minK' | 'draws' | 'hasTopP' | 'slices' | 'rowPairs' | 'table'>
  > {
  readonly kernel: 'select/rows' | 'select/argmax';
  /**
   * Whether each slice lists its own best `k` entries, so that the row is chosen from those alone.
   */
  readonly hasShortlist: boolean;
  /**
   * A draw from a few long rows is spread over `SECTIONS` workgroups for each row, to
   * fill the GPU. This is the number of such dispatches, before the last one, which has
   * one workgroup for each row.
   */
  readonly rounds: number;
  /** The number of words in each index of the result, which is 2 for int64. */
  readonly indexWords: number;
}

function methodOf(problem: Problem, selection: Selection, { sliceLength }: Tiling): Method {
  const { outer, length } = problem;
  const sampling = samplingOf(problem);
  const { rows } = sampling;
  const draws = selection.draw !== null;
  // A topP of 0 keeps only the most probable token, which rejection sampling would be slow to
  // reach. @softmax/core turns it into a `k` of 1 itself, but a wrapper of this backend may not.
  const k = rows.every(({ draw }) => draw.topP === 0) ? 1 : selection.k;
  const minK = rows.reduce((least, row) => Math.min(least, row.k), k);
  const minTopP = rows.reduce((least, { draw }) => Math.min(least, draw.topP), 1);
  const hasTopP = minTopP < 1;
  const slices = ceilDivide(length, sliceLength);
  const hasFewLongRows = isWorthSplitting(problem) && outer * SECTIONS <= WANTED_GROUPS;
  const hasRounds = draws && minK >= length && hasFewLongRows && slices > 1;
  return {
    ...{ k, minK, draws, hasTopP, slices, table: tableOf(sampling, length) },
    kernel: k === 1 ? 'select/argmax' : 'select/rows',
    hasShortlist: slices > 1 && k * MIN_SHORTENING <= sliceLength,
    // One round sums the probabilities of the whole row, and one more checks
    // each draw against `topP`.
    rounds: hasRounds ? 1 + (hasTopP ? drawsFor(minTopP, length) : 0) : 0,
    rowPairs: slices + 1 + (hasRounds ? 2 * SAVED_PAIRS : 0),
    indexWords: selection.hasWideIndices ? 2 : 1,
  };
}

/**
 * The words of the buffer `partials` that the table of per-row settings and the totals and saved
 * draws of `rows` rows take.
 */
function partialsFor({ table, rowPairs }: Method, rows: number): Span {
  return ['partials', 0, ((table?.end ?? 0) + rows * rowPairs) * PARTIAL_WORDS];
}

/** How many rows one dispatch can take, if their lists and their totals must each fit a binding. */
function maxRowsOf(problem: Problem, limits: DeviceLimits, method: Method): number {
  const { k, draws, slices, hasShortlist, rowPairs, indexWords } = method;
  const lists = hasShortlist ? slices : Number(!draws);
  const rowWords = Math.max(lists * k * (draws ? 1 : indexWords), rowPairs * PARTIAL_WORDS);
  const words = wordsInBinding(limits) - partialsFor(method, 0)[2];
  if (words <= 0) throw tooLarge(problem, 'words of settings and edits', wordsInBinding(limits));
  if (rowWords > words) throw tooLarge(problem, 'results for each row', words);
  return Math.floor(words / rowWords);
}

/**
 * Refuses a call whose loops the driver would end early, which would give a wrong result silently.
 */
function checkIterations(problem: Problem, limits: DeviceLimits, method: Method): void {
  const { k, hasTopP, hasShortlist, slices } = method;
  const iterations = limits.maxIterations ?? Number.POSITIVE_INFINITY;
  const passes = k > 1 && hasTopP ? MAX_PASSES_WITH_TOP_P : MAX_PASSES;
  const maxEntries = Math.floor(iterations / passes) * maxThreadsOf(limits) * PACK;
  if ((hasShortlist ? slices * k : problem.length) > maxEntries) {
    throw tooLarge(problem, 'candidates for each row', maxEntries);
  }
  const { maxEdits, history } = samplingOf(problem);
  const tokens = maxEdits + (history?.length ?? 0);
  const maxTokens = Math.floor(iterations / INDEX_PASSES) * maxThreadsOf(limits);
  if (tokens > 0 && tokens + problem.length / 32 > maxTokens) {
    throw tooLarge(problem, 'tokens of history', maxTokens);
  }
}

/**
 * Gives the list that a step writes, if it reads the list `read`. A dispatch cannot read and write
 * the same buffer, so two pairs of buffers take turns.
 */
function listAfter(read: List | null, entries: number): List {
  const turn = read?.[0][0] === 'logits 0' ? 1 : 0;
  return [
    [`logits ${turn}`, 0, entries],
    [`positions ${turn}`, 0, entries],
  ];
}

/**
 * The steps that sort every `k` consecutive entries of a list. With `results`, they sort by falling
 * logit and the last step writes the call's results. Without, they sort by position, and the
 * generator returns the sorted list.
 */
function* sortSteps(
  limits: DeviceLimits,
  method: Method,
  unsorted: List,
  results?: Step['writes'],
): Generator<Step, List> {
  const { k } = method;
  const [[, , entries]] = unsorted;
  let reads = unsorted;
  for (let run = 1; run < k; ) {
    const mergedRun = Math.min(k, run * (run === 1 ? FIRST_WAYS : LATER_WAYS));
    const isLast = results !== undefined && mergedRun === k;
    const merged = listAfter(reads, entries);
    yield {
      ...{ ...dispatchOf(limits, entries, 1), ...method, kernel: 'select/sort', reads },
      ...{ items: k, run, mergedRun, isLast, sortsByPosition: results === undefined },
      writes: isLast ? results : [...merged, null],
    };
    reads = merged;
    run = mergedRun;
  }
  return reads;
}

/**
 * The steps that total each slice of a tile. The generator returns the shortlist, if there is one.
 */
function* sliceSteps(
  limits: DeviceLimits,
  method: Method,
  { teamSize, sliceLength }: Tiling,
  tile: Tile,
): Generator<Step, List | null> {
  const units = tile.outer * method.slices;
  const k = method.hasShortlist ? method.k : 0;
  const shortlist = k > 0 ? listAfter(null, units * k) : null;
  yield {
    ...{ ...dispatchOf(limits, units, teamSize), ...method, tile, phase: 'sliceTotals' },
    ...{ sliceLength, k, minK: k, draws: false, reads: [null, null] },
    writes: [...(shortlist ?? ([null, null] as const)), partialsFor(method, tile.outer)],
  };
  // A draw adds up probabilities in the order of their positions, so it
  // needs the list in that order.
  return shortlist && method.draws ? yield* sortSteps(limits, method, shortlist) : shortlist;
}

function* tileSteps(
  limits: DeviceLimits,
  method: Method,
  tiling: Tiling,
  tile: Tile,
): Generator<Step> {
  const { firstOuter, outer, length } = tile;
  const { k, draws, slices, rounds, indexWords } = method;
  const totals = partialsFor(method, outer);
  const shortlist = slices > 1 ? yield* sliceSteps(limits, method, tiling, tile) : null;
  const width = draws ? 1 : k;
  const [start, end] = [firstOuter * width, (firstOuter + outer) * width];
  const results: List = [
    ['output', start, end],
    ['indices', start * indexWords, end * indexWords],
  ];
  const sorts = !draws && k > 1;
  const kept = sorts ? listAfter(shortlist, outer * k) : results;
  const items = shortlist === null ? 0 : slices * k;
  const phase = slices > 1 ? 'results' : 'whole';
  for (let round = 0; round <= rounds; round++) {
    const sections = round < rounds ? SECTIONS : 1;
    yield {
      ...dispatchOf(limits, outer * sections, teamSizeFor(limits, items || length)),
      ...{ ...method, tile, phase, sliceLength: length, items, sections, round },
      reads: shortlist ?? [null, null],
      writes: sections > 1 ? [null, null, totals] : [...kept, totals],
    };
  }
  if (sorts) yield* sortSteps(limits, method, kept, [...results, totals]);
}

function* stepsOf(
  problem: Problem,
  limits: DeviceLimits,
  method: Method,
  tiling: Tiling,
): Generator<Step> {
  const maxRows = Math.min(tiling.slabs, maxRowsOf(problem, limits, method));
  checkIterations(problem, limits, method);
  const { maxEdits, history, indexCount = 1 } = samplingOf(problem);
  if (maxEdits > 0) {
    const words = history?.type === 'int64' ? 2 : 1;
    yield {
      ...dispatchOf(limits, indexCount, maxThreadsOf(limits)),
      ...{ kernel: 'select/index', table: method.table },
      reads: [history?.span ? ['history', 0, history.span * words] : null],
      writes: [partialsFor(method, 0), null, null],
    };
  }
  for (const [firstOuter, outer] of cutSide(problem, 'outer', maxRows)) {
    const tile = {
      firstOuter,
      outer,
      firstDepth: 0,
      length: problem.length,
      firstInner: 0,
      inner: 1,
    };
    yield* tileSteps(limits, method, tiling, tile);
  }
}

function detailOf({ k, rounds, hasShortlist }: Method): string {
  if (k === 1) return ', argmax';
  if (rounds > 0) return ', in rounds';
  return hasShortlist ? ', shortlisted' : '';
}

export function planSelect(
  problem: Problem,
  selection: Selection,
  limits: DeviceLimits,
  pinned?: StrategyName,
): Schedule {
  const { elements } = capacityOf(problem, limits);
  if (problem.length > elements) throw tooLarge(problem, 'elements in a row', elements);
  const tiling = tileReduction(problem, limits, pinned);
  const method = methodOf(problem, selection, tiling);
  const steps = [...stepsOf(problem, limits, method, tiling)];
  return { tiling, threads: maxThreadsOf(limits), steps, detail: detailOf(method) };
}
