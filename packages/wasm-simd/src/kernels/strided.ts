// An axis that is not the last: the lanes of a vector are neighbouring columns, so no lanes are
// ever folded. A panel of columns is loaded to the thread's cache, whole if it fits.

import { Formula, Phase, Size, Word } from '../layout';
import { gradientScale, normaliser, resultAt, term } from './formulas';
import { isBackward, threadCache, threadPartials, word } from './job';
import { addressOf, isNative, loadRun, storeRun } from './load-store';
import { exp } from './math';
import { bytesOf, fill, lowest, storeUpTo, VECTOR, zero } from './vector';

const BAND: u32 = Size.Band;
/** Each vector of columns has three of state: its maximum, its sum or norm, and the sum's excess. */
const STATE: u32 = 3;

let panelLocal: u32 = 0;
let panelGlobal: u32 = 0;
let width: u32 = 0;
let state: usize = 0;

// @inline
function gradientCache(): usize {
  return threadCache() + Size.ThreadCache / 2;
}

/** Loads rows of the panel to the cache, or stores them from `results`. */
function transferRows<T>(firstRow: u32, rows: u32, results: usize, resultPitch: u32): void {
  const inner = word(Word.Inner);
  const globalInner = word(Word.GlobalInner);
  const rowsInRun = width === globalInner ? rows : 1;
  for (let row: u32 = 0; row < rows; row += rowsInRun) {
    const local = panelLocal + (firstRow + row) * inner;
    const global = panelGlobal + (firstRow + row) * globalInner;
    const at = bytesOf<T>(row * width);
    if (results) storeRun<T>(local, global, rowsInRun * width, results + row * resultPitch);
    else loadRun<T>(local, global, rowsInRun * width, threadCache() + at, gradientCache() + at);
  }
}

enum Sweep {
  Max,
  /** Sums the exponentials. */
  Exp,
  /** The same, and replaces the logits with them. */
  ExpInPlace,
  /** Only replaces them. */
  ExpAgain,
  Products,
  Gradients,
}

/** One vector's contribution to a sweep. */
// @inline
function visit<T>(sweep: Sweep, address: usize, max: v128, remaining: u32): v128 {
  const value = v128.load(address);
  if (sweep === Sweep.Max) return value;
  if (sweep >= Sweep.Products) {
    const formula = sweep === Sweep.Products ? Formula.SoftmaxBackward : Formula.LogSoftmaxBackward;
    return term<T>(formula, value, v128.load(address + Size.ThreadCache / 2));
  }
  const exponential = exp<T>(v128.sub<T>(value, max));
  if (sweep !== Sweep.Exp) storeUpTo(address, exponential, remaining);
  return exponential;
}

/** Folds the cached rows into the state, a band at a time. */
// @inline
function sweepRows<T>(sweep: Sweep, rows: u32): void {
  const pitch = bytesOf<T>(width);
  for (let row: u32 = 0; row < rows; row += BAND) {
    const band = threadCache() + row * pitch;
    const end = band + min(BAND, rows - row) * pitch;
    for (let at: u32 = 0; at < pitch; at += VECTOR) {
      const own = state + STATE * at;
      const max = v128.load(own);
      let folded = sweep === Sweep.Max ? max : zero();
      for (let line = band; line < end; line += pitch) {
        const value = visit<T>(sweep, line + at, max, pitch - at);
        folded = sweep === Sweep.Max ? v128.pmax<T>(folded, value) : v128.add<T>(folded, value);
      }
      if (sweep === Sweep.Max) v128.store(own, folded);
      else if (sweep !== Sweep.ExpAgain) {
        const sum = v128.load(own, 16);
        const addend = v128.sub<T>(folded, v128.load(own, 32));
        const total = v128.add<T>(sum, addend);
        v128.store(own, total, 16);
        v128.store(own, v128.sub<T>(v128.sub<T>(total, sum), addend), 32);
      }
    }
  }
}

function sumRows<T>(formula: Formula, rows: u32): void {
  if (formula === Formula.Softmax) sweepRows<T>(Sweep.ExpInPlace, rows);
  else if (formula === Formula.LogSoftmax) sweepRows<T>(Sweep.Exp, rows);
  else if (formula === Formula.SoftmaxBackward) sweepRows<T>(Sweep.Products, rows);
  else sweepRows<T>(Sweep.Gradients, rows);
}

// @inline
function mapRows<T>(formula: Formula, rows: u32, target: usize, targetPitch: u32): void {
  const pitch = bytesOf<T>(width);
  const scale = gradientScale<T>();
  for (let row: u32 = 0; row < rows; row++) {
    const values = threadCache() + row * pitch;
    const gradient = gradientCache() + row * pitch;
    const results = target + row * targetPitch;
    for (let at: u32 = 0, own = state; at < pitch; at += VECTOR, own += STATE * VECTOR) {
      const max = formula === Formula.LogSoftmax ? v128.load(own) : zero();
      const value = resultAt<T>(
        formula,
        values + at,
        gradient + at,
        max,
        v128.load(own, 16),
        scale,
      );
      storeUpTo(results + at, value, pitch - at);
    }
  }
}

function finishRows<T>(formula: Formula, firstRow: u32, rows: u32): void {
  const inner = word(Word.Inner);
  const native = isNative<T>();
  const target = native ? addressOf(Word.Output, panelLocal + firstRow * inner) : threadCache();
  const pitch = bytesOf<T>(native ? inner : width);
  if (formula === Formula.Softmax) mapRows<T>(Formula.Softmax, rows, target, pitch);
  else if (formula === Formula.LogSoftmax) mapRows<T>(Formula.LogSoftmax, rows, target, pitch);
  else if (formula === Formula.SoftmaxBackward) {
    mapRows<T>(Formula.SoftmaxBackward, rows, target, pitch);
  } else mapRows<T>(Formula.LogSoftmaxBackward, rows, target, pitch);
  transferRows<T>(firstRow, rows, target, pitch);
}

function resetState<T>(): void {
  const bytes = (bytesOf<T>(width) + VECTOR - 1) & ~(VECTOR - 1);
  fill(state, STATE * bytes, zero());
  for (let at: u32 = 0; at < bytes; at += VECTOR) v128.store(state + STATE * at, lowest<T>());
}

function closeSums<T>(formula: Formula): void {
  for (let at: u32 = 0; at < bytesOf<T>(width); at += VECTOR) {
    const own = state + STATE * at;
    v128.store(own, normaliser<T>(formula, v128.load(own, 16)), 16);
  }
}

/** One phase over the tile's rows. `isCached` means that the last phase left them in the cache. */
function runPhase<T>(phase: Phase, depth: u32, isCached: bool): void {
  const formula: Formula = word(Word.Formula);
  const length = word(Word.Length);
  const firstPhase = isBackward() ? Phase.Sum : Phase.Max;
  if (phase === firstPhase && word(Word.Depth) === 0) resetState<T>();
  for (let row: u32 = 0; row < length; row += depth) {
    const rows = min(depth, length - row);
    if (!isCached) transferRows<T>(row, rows, 0, 0);
    if (phase === Phase.Max) sweepRows<T>(Sweep.Max, rows);
    else if (phase === Phase.Sum) sumRows<T>(formula, rows);
    else {
      if (formula === Formula.Softmax && !isCached) sweepRows<T>(Sweep.ExpAgain, rows);
      finishRows<T>(formula, row, rows);
    }
  }
  const isLastSlice = word(Word.Depth) + length === word(Word.GlobalLength);
  if (phase === Phase.Sum && isLastSlice) closeSums<T>(formula);
}

export function runStrided<T>(firstPanel: u32, endPanel: u32): void {
  const phase: Phase = word(Word.Phase);
  const length = word(Word.Length);
  const inner = word(Word.Inner);
  const panelWidth = word(Word.PanelWidth);
  const panelsAcross = (inner - 1) / panelWidth + 1;
  const room: u32 = isBackward() ? Size.ThreadCache / 2 : Size.ThreadCache;
  for (let panel = firstPanel; panel < endPanel; panel++) {
    const column = (panel % panelsAcross) * panelWidth;
    panelLocal = (panel / panelsAcross) * length * inner + column;
    panelGlobal = word(Word.Origin) + panelLocal;
    width = min(panelWidth, inner - column);
    const depth = (room / bytesOf<T>(width)) & ~(BAND - 1);
    if (phase !== Phase.Whole) {
      state = word(Word.Workspace) + STATE * bytesOf<T>(column);
      runPhase<T>(phase, depth, false);
      continue;
    }
    state = threadPartials();
    const fits = length <= depth;
    if (!isBackward()) runPhase<T>(Phase.Max, depth, false);
    runPhase<T>(Phase.Sum, depth, fits && !isBackward());
    runPhase<T>(Phase.Finish, depth, fits);
  }
}
