// The steps of topK and sample.

import {
  ceilDivide,
  cutSide,
  type Problem,
  type Sampling,
  type Selection,
  type Tile,
} from '@softmax/core/backend';
import { SAVED_PAIRS, SHARES } from '../generated/job.js';
import {
  type DeviceLimits,
  PACK,
  type Schedule,
  type Settings,
  type Span,
  type Step,
  type StrategyName,
  type Tiling,
} from './plan.js';
import { type Grid, tileReduction } from './reduction.js';
import { cutoffsOf, drawsFor, tableOf } from './sampling.js';
import {
  capacityOf,
  isWorthSplitting,
  PARTIAL_WORDS,
  tooLarge,
  WANTED_GROUPS,
  wordsInBinding,
} from './tiling.js';

/** A pass of the sort merges this many single entries, or this many longer runs. */
const FIRST_WAYS = 64;
const LATER_WAYS = 8;
/** A shortlist pays only if it drops most of each slice. */
const MIN_SHORTENING = 4;
/** Ample counts of the passes that one workgroup makes, without and with the rounds of `topP`. */
const MAX_PASSES = 16;
const MAX_PASSES_WITH_ROUNDS = 32;
const INDEX_PASSES = 4;

/** Entries, as the logits and the positions. */
type List = readonly [Span, Span];

class SelectSteps {
  /** Whether each slice lists its own first `k`, so that the row is chosen from those alone. */
  readonly #hasShortlist: boolean;
  /** The dispatches in which `SHARES` workgroups weigh each row, before the one that ends the draw. */
  readonly #sharedRounds: number;
  readonly #kernel: 'select/rows' | 'select/argmax';
  readonly #rowPairs: number;
  readonly #problem: Problem;
  readonly #grid: Grid;
  readonly #tiling: Tiling;
  readonly #k: number;
  readonly #draws: boolean;
  readonly #slices: number;
  readonly #maxRows: number;
  readonly #tableWords: number;
  readonly #indexWords: number;
  #lists = 0;

  constructor(
    problem: Problem,
    selection: Selection,
    limits: DeviceLimits,
    grid: Grid,
    tiling: Tiling,
  ) {
    this.#problem = problem;
    this.#grid = grid;
    this.#tiling = tiling;
    this.#draws = selection.draw !== null;
    // A topP of 0 keeps only the first, which rounds of rejection would be slow to reach.
    this.#k = selection.draw?.topP === 0 ? 1 : selection.k;
    this.#slices = ceilDivide(problem.length, tiling.sliceLength);
    this.#hasShortlist = this.#slices > 1 && this.#k * MIN_SHORTENING <= tiling.sliceLength;
    this.#kernel = this.#k === 1 ? 'select/argmax' : 'select/rows';
    const { minK, minTopP } = cutoffsOf(problem);
    const drawsFromAll = this.#draws && Math.min(this.#k, minK) >= problem.length;
    const isFew = isWorthSplitting(problem) && problem.outer * SHARES <= WANTED_GROUPS;
    // One round weighs the whole row, and one more checks each draw against `topP`.
    const checks = minTopP < 1 ? drawsFor(minTopP, problem.length) : 0;
    this.#sharedRounds = drawsFromAll && isFew && this.#slices > 1 ? 1 + checks : 0;
    this.#rowPairs = this.#slices + 1 + (this.#sharedRounds > 0 ? 2 * SAVED_PAIRS : 0);
    const lists = this.#hasShortlist ? this.#slices : Number(!this.#draws);
    this.#tableWords = 2 * tableOf(problem).end;
    this.#indexWords = selection.hasWideIndices ? 2 : 1;
    const listWords = lists * this.#k * (this.#draws ? 1 : this.#indexWords);
    const rowWords = Math.max(listWords, this.#rowPairs * PARTIAL_WORDS);
    const words = wordsInBinding(limits) - this.#tableWords;
    if (words <= 0) throw tooLarge(problem, 'words of settings and edits', wordsInBinding(limits));
    if (rowWords > words) throw tooLarge(problem, 'results a row', words);
    this.#maxRows = Math.min(tiling.slabs, Math.floor(words / rowWords));

    const hasRounds = this.#k > 1 && minTopP < 1;
    const passes = hasRounds ? MAX_PASSES_WITH_ROUNDS : MAX_PASSES;
    const iterations = limits.maxIterations ?? Number.POSITIVE_INFINITY;
    const maxEntries = Math.floor(iterations / passes) * grid.threads * PACK;
    if ((this.#hasShortlist ? lists * this.#k : problem.length) > maxEntries) {
      throw tooLarge(problem, 'candidates a row', maxEntries);
    }
    const { sampling, length } = problem;
    const tokens = sampling ? sampling.maxEdits + (sampling.history?.length ?? 0) : 0;
    const maxTokens = Math.floor(iterations / INDEX_PASSES) * grid.threads;
    if (tokens > 0 && tokens + length / 32 > maxTokens)
      throw tooLarge(problem, 'tokens of history', maxTokens);
  }

  /** For the plan's name. */
  get detail(): string {
    if (this.#k === 1) return ', argmax';
    if (this.#sharedRounds > 0) return ', in rounds';
    return this.#hasShortlist ? ', shortlisted' : '';
  }

  *steps(): Generator<Step> {
    const { length, sampling } = this.#problem;
    if (sampling?.maxEdits) yield this.#index(sampling);
    for (const [firstOuter, outer] of cutSide(this.#problem, 'outer', this.#maxRows)) {
      yield* this.#stepsOf({ firstOuter, outer, firstDepth: 0, length, firstInner: 0, inner: 1 });
    }
  }

  #index({ history, indexCount = 1 }: Sampling): Step {
    const words = history?.type === 'int64' ? 2 : 1;
    return {
      ...this.#grid.spread(indexCount, this.#grid.threads),
      ...{ kernel: 'select/index', slices: 1, sliceLength: 1 },
      reads: [history?.span ? ['history', 0, history.span * words] : null],
      writes: [['partials', 0, this.#tableWords], null, null],
    };
  }

  *#stepsOf(tile: Tile): Generator<Step> {
    const { firstOuter, outer, length } = tile;
    const k = this.#k;
    const slices = this.#slices;
    const rowPairs = this.#rowPairs;
    const totals: Span = ['partials', 0, this.#tableWords + outer * rowPairs * PARTIAL_WORDS];
    const shortlist = slices > 1 ? yield* this.#measureSlices(tile, totals) : null;
    const width = this.#draws ? 1 : k;
    const range = [firstOuter * width, (firstOuter + outer) * width] as const;
    const results: List = [
      ['output', ...range],
      ['indices', range[0] * this.#indexWords, range[1] * this.#indexWords],
    ];
    const sorts = !this.#draws && k > 1;
    const kept = sorts ? this.#nextList(outer * k) : results;
    const items = shortlist === null ? 0 : slices * k;
    const phase = slices > 1 ? 'finish' : 'whole';
    const lanes = this.#grid.lanesFor(items || length);
    for (let round = 0; round <= this.#sharedRounds; round++) {
      const shares = round < this.#sharedRounds ? SHARES : 1;
      yield {
        ...this.#grid.spread(outer * shares, lanes, tile, phase),
        ...{ kernel: this.#kernel, slices, sliceLength: length, items, k, draws: this.#draws },
        ...{ rowPairs, shares, round, reads: shortlist ?? [null, null] },
        writes: shares > 1 ? [null, null, totals] : [...kept, totals],
      };
    }
    if (sorts) yield* this.#sort(kept, outer * k, { rowPairs }, [...results, totals]);
  }

  /** Returns the shortlist, if there is one. */
  *#measureSlices(tile: Tile, totals: Span): Generator<Step, List | null> {
    const { lanes, sliceLength } = this.#tiling;
    const units = tile.outer * this.#slices;
    const k = this.#hasShortlist ? this.#k : 0;
    const shortlist = k > 0 ? this.#nextList(units * k) : null;
    yield {
      ...this.#grid.spread(units, lanes, tile, 'measure'),
      ...{ kernel: this.#kernel, slices: this.#slices, sliceLength, k, rowPairs: this.#rowPairs },
      reads: [null, null],
      writes: shortlist === null ? [null, null, totals] : [...shortlist, totals],
    };
    // A draw goes by a running total in the order of the positions.
    if (shortlist === null || !this.#draws || k === 1) return shortlist;
    return yield* this.#sort(shortlist, units * k, { sortsByPosition: true });
  }

  /** Sorts each `k` entries. The last pass writes the call's results if given their bindings. */
  *#sort(
    unsorted: List,
    entries: number,
    settings: Settings,
    results?: Step['writes'],
  ): Generator<Step, List> {
    const items = this.#k;
    let reads = unsorted;
    let run = 1;
    do {
      const mergedRun = Math.min(items, run * (run === 1 ? FIRST_WAYS : LATER_WAYS));
      const isLast = results !== undefined && mergedRun === items;
      const merged = this.#nextList(entries);
      yield {
        ...this.#grid.spread(entries, 1),
        ...{ kernel: 'select/sort', slices: this.#slices, sliceLength: items, reads },
        ...{ ...settings, items, run, mergedRun, isLast },
        writes: isLast ? results : [...merged, null],
      };
      reads = merged;
      run = mergedRun;
    } while (run < items);
    return reads;
  }

  /** Two lists take turns, as each step reads only what the one before it wrote. */
  #nextList(entries: number): List {
    const turn = this.#lists++ % 2;
    return [
      [`logits ${turn}`, 0, entries],
      [`positions ${turn}`, 0, entries],
    ];
  }
}

export function planSelect(
  problem: Problem,
  selection: Selection,
  limits: DeviceLimits,
  pinned?: StrategyName,
): Schedule {
  const { elements } = capacityOf(problem, limits);
  if (problem.length > elements) throw tooLarge(problem, 'elements a row', elements);
  const [tiling, grid] = tileReduction(problem, limits, pinned);
  const select = new SelectSteps(problem, selection, limits, grid, tiling);
  const namesLanes = tiling.strategy === 'streaming';
  const { detail } = select;
  return { tiling, threads: grid.threads, steps: [...select.steps()], namesLanes, detail };
}
