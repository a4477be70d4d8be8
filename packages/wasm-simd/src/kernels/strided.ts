// An axis that is not the last: the lanes of a vector are neighbouring columns, so no lanes are
// ever folded. A panel of columns is loaded to the thread's cache, whole if it fits.

import { Formula, Phase, Size, Word } from '../layout';
import { sizeShift } from './convert';
import { gradientScale, normaliser, resultAt, term } from './formulas';
import { isBackward, threadCache, threadPartials, word } from './job';
import { addressOf, isNative, loadRun, storeRun } from './load-store';
import { exp } from './math';
import { bytesOf, fill, lowest, storeFour, storeUpTo, touch, VECTOR, zero } from './vector';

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
function visit<T>(sweep: Sweep, address: usize, own: usize): v128 {
  const value = v128.load(address);
  if (sweep === Sweep.Max) return value;
  if (sweep < Sweep.Products) return exp<T>(v128.sub<T>(value, v128.load(own)));
  const formula = sweep === Sweep.Products ? Formula.SoftmaxBackward : Formula.LogSoftmaxBackward;
  return term<T>(formula, value, v128.load(address + Size.ThreadCache / 2));
}

// @inline
function fold<T>(sweep: Sweep, folded: v128, value: v128): v128 {
  return sweep === Sweep.Max ? v128.pmax<T>(folded, value) : v128.add<T>(folded, value);
}

/** Takes a band's result into the state of its columns. */
// @inline
function settle<T>(sweep: Sweep, own: usize, folded: v128): void {
  if (sweep === Sweep.Max) v128.store(own, v128.pmax<T>(v128.load(own), folded));
  else if (sweep !== Sweep.ExpAgain) {
    const sum = v128.load(own, 16);
    const addend = v128.sub<T>(folded, v128.load(own, 32));
    const total = v128.add<T>(sum, addend);
    v128.store(own, total, 16);
    v128.store(own, v128.sub<T>(v128.sub<T>(total, sum), addend), 32);
  }
}

/** Folds the cached rows into the state, a band at a time. `exp` hides the wait for the next panel. */
// @inline
function sweepRows<T>(sweep: Sweep, rows: u32): void {
  const pitch = bytesOf<T>(width);
  const replaces = sweep === Sweep.ExpInPlace || sweep === Sweep.ExpAgain;
  const start = sweep === Sweep.Max ? lowest<T>() : zero();
  const shift = sizeShift(word(Word.Type));
  const inputPitch = word(Word.Inner) << shift;
  for (let row: u32 = 0; row < rows; row += BAND) {
    const band = threadCache() + row * pitch;
    const end = band + min(BAND, rows - row) * pitch;
    const nextBand = addressOf(Word.Input, panelLocal + width) + row * inputPitch;
    let at: u32 = 0;
    for (; at + 64 <= pitch; at += 64) {
      const own = state + STATE * at;
      let next = nextBand + ((at >> alignof<T>()) << shift);
      let first = start;
      let second = start;
      let third = start;
      let fourth = start;
      for (let line = band + at; line < end; line += pitch, next += inputPitch) {
        if (sweep === Sweep.Exp || sweep === Sweep.ExpInPlace) touch(next);
        const a = visit<T>(sweep, line, own);
        const b = visit<T>(sweep, line + 16, own + STATE * 16);
        const c = visit<T>(sweep, line + 32, own + STATE * 32);
        const d = visit<T>(sweep, line + 48, own + STATE * 48);
        if (replaces) storeFour(line, a, b, c, d);
        first = fold<T>(sweep, first, a);
        second = fold<T>(sweep, second, b);
        third = fold<T>(sweep, third, c);
        fourth = fold<T>(sweep, fourth, d);
      }
      settle<T>(sweep, own, first);
      settle<T>(sweep, own + STATE * 16, second);
      settle<T>(sweep, own + STATE * 32, third);
      settle<T>(sweep, own + STATE * 48, fourth);
    }
    for (; at < pitch; at += VECTOR) {
      const own = state + STATE * at;
      let folded = start;
      for (let line = band + at; line < end; line += pitch) {
        const value = visit<T>(sweep, line, own);
        if (replaces) storeUpTo(line, value, pitch - at);
        folded = fold<T>(sweep, folded, value);
      }
      settle<T>(sweep, own, folded);
    }
  }
}

function sumRows<T>(formula: Formula, rows: u32): void {
  if (formula === Formula.Softmax) sweepRows<T>(Sweep.ExpInPlace, rows);
  else if (formula === Formula.LogSoftmax) sweepRows<T>(Sweep.Exp, rows);
  else if (formula === Formula.SoftmaxBackward) sweepRows<T>(Sweep.Products, rows);
  else sweepRows<T>(Sweep.Gradients, rows);
}

/** The result for the vector at offset `at` of a cached row. */
// @inline
function mapVector<T>(formula: Formula, values: usize, own: usize, at: u32, scale: v128): v128 {
  const max = formula === Formula.LogSoftmax ? v128.load(own + STATE * at) : zero();
  const norm = v128.load(own + STATE * at, 16);
  return resultAt<T>(formula, values + at, values + at + Size.ThreadCache / 2, max, norm, scale);
}

// @inline
function mapRows<T>(formula: Formula, rows: u32, target: usize, targetPitch: u32): void {
  const pitch = bytesOf<T>(width);
  const scale = gradientScale<T>();
  const own = state;
  for (let row: u32 = 0; row < rows; row++) {
    const values = threadCache() + row * pitch;
    const results = target + row * targetPitch;
    let at: u32 = 0;
    for (; at + 64 <= pitch; at += 64) {
      const a = mapVector<T>(formula, values, own, at, scale);
      const b = mapVector<T>(formula, values, own, at + 16, scale);
      const c = mapVector<T>(formula, values, own, at + 32, scale);
      storeFour(results + at, a, b, c, mapVector<T>(formula, values, own, at + 48, scale));
    }
    for (; at < pitch; at += VECTOR) {
      storeUpTo(results + at, mapVector<T>(formula, values, own, at, scale), pitch - at);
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
