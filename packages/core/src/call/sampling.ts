// Builds the table of settings of a `sample`. It has a row for each row of `x`, or a single row where
// they all share their settings.

import { invalid } from '../errors.js';
import { type RandomKey, randomKey } from '../interface/random.js';
import type { RowSettings } from '../interface/sampling.js';
import type { Draft } from './call.js';
import type { OptionWith, Settings } from './options.js';
import { gainOf, scaleOf } from './problem.js';
import { maxScale } from './redraw.js';
import { type CallSettings, useFeature } from './settings.js';
import { checkOneForEachRow, readBiases, readHistory } from './tokens.js';

type RowOptions = Pick<Settings, OptionWith<{ eachRow: true }> | 'scale' | 'softcap'>;

function hasPenalty({ repetitionPenalty, frequencyPenalty, presencePenalty }: RowOptions): boolean {
  return repetitionPenalty !== 1 || frequencyPenalty !== 0 || presencePenalty !== 0;
}

function optionsOfRow(settings: CallSettings, row: number): RowOptions {
  if (settings.lists.length === 0) return settings;
  // Inheriting from `settings` would make it a prototype, which takes ten microseconds.
  const { scale, softcap, temperature, topK, topP, minP, seed } = settings;
  const { repetitionPenalty, frequencyPenalty, presencePenalty } = settings;
  const own = {
    scale,
    softcap,
    temperature,
    topK,
    topP,
    minP,
    seed,
    repetitionPenalty,
    frequencyPenalty,
    presencePenalty,
  };
  for (const [name, values, { check }] of settings.lists) {
    const value = check(values[row] ?? null, `${name}[${row}]`, 'sample');
    if (value !== undefined) (own as Record<string, unknown>)[name] = value;
  }
  return own;
}

/** Where a row's biases, history and slots of the index lie. */
type RowRanges = Required<
  Pick<RowSettings, 'firstEdit' | 'endEdit' | 'firstToken' | 'tokenCount' | 'firstSlot'>
>;

function buildRow(
  { problem: { type, length }, residence }: Draft<unknown>,
  options: RowOptions,
  key: RandomKey,
  { firstEdit, endEdit, firstToken, tokenCount, firstSlot }: RowRanges,
): RowSettings {
  const { temperature, topK, topP, minP, repetitionPenalty } = options;
  // Edits come before the temperature, so a row that has any applies it apart from the scale.
  const isEdited = firstEdit < endEdit || hasPenalty(options);
  const max = maxScale(type, residence.isDevice);
  const isGreedy = temperature === 0 || topP === 0;
  return {
    scale: scaleOf(options, type, max, isEdited ? 1 : temperature),
    gain: isEdited ? gainOf(temperature, type, max) : 1,
    k: Math.min(length, isGreedy ? 1 : topK || length),
    draw: { key, topP: topP || 1, logMinP: Math.log(minP) },
    repetition: repetitionPenalty,
    inverseRepetition: 1 / repetitionPenalty,
    frequency: options.frequencyPenalty,
    presence: options.presencePenalty,
    firstEdit,
    endEdit,
    firstToken,
    tokenCount,
    firstSlot,
  };
}

/** The generator takes `row ^ key[0]`, so this makes a row with its own seed draw as row 0 does. */
function keyAsRowZero(key: RandomKey, row: number): RandomKey {
  return [(key[0] ^ row) >>> 0, key[1]];
}

export function poseSampling<Storage>(draft: Draft<Storage>): void {
  const { settings, problem } = draft;
  const { outer, length } = problem;
  const { lists, logitBias } = settings;
  for (const [name, values] of lists) checkOneForEachRow(name, values.length, outer);
  const ofRows = [optionsOfRow(settings, 0)];
  for (let row = 1; row < outer && lists.length > 0; row++)
    ofRows.push(optionsOfRow(settings, row));
  const penalises = outer > 0 && ofRows.some(hasPenalty);
  if (penalises && settings.history === undefined) {
    throw invalid('A penalty needs history; pass the token ids so far, or [] if there are none.');
  }
  const { edits, ranges } = readBiases(logitBias, problem);
  // The history comes last, because it may stay in the caller's array, where a getter could reach it.
  const tokens =
    settings.history === undefined ? null : readHistory(draft, penalises && length > 0);
  if (logitBias !== undefined) problem.emptyRows = settings.emptyRows ?? 'zero';

  const history = tokens?.history ?? null;
  const starts = tokens?.starts;
  const rowCount = Math.max(ofRows.length, ranges.length, starts ? outer : 1);
  const sharesIndex = ranges.length === 1 && starts === undefined && !history?.rowStride;
  const sharedKey = settings.seed ?? randomKey(Math.floor(Math.random() * 2 ** 53));
  const rows: RowSettings[] = [];
  let [firstSlot, mostSlots, k] = [0, 0, 0];
  for (let row = 0; row < rowCount; row++) {
    const options = ofRows[row % ofRows.length];
    const { seed } = options;
    const key = seed === undefined || seed === settings.seed ? sharedKey : keyAsRowZero(seed, row);
    const [firstEdit, endEdit] = ranges[row % ranges.length] ?? [0, 0];
    const firstToken = starts ? starts[row] : 0;
    const tokenCount = starts ? starts[row + 1] - firstToken : (history?.length ?? 0);
    rows.push(
      buildRow(draft, options, key, { firstEdit, endEdit, firstToken, tokenCount, firstSlot }),
    );
    const slots = endEdit - firstEdit + tokenCount;
    if (!sharesIndex) firstSlot += slots;
    mostSlots = Math.max(mostSlots, slots);
    k = Math.max(k, rows[row].k);
  }

  // A table that says no more than the problem's own fields is left out, because a backend without
  // the feature `rowSettings` does not know it. `samplingOf` makes it again.
  problem.selection = { k, log: false, draw: rows[0].draw };
  const isEdited = penalises || edits.length > 0;
  if (outer * length === 0 || (!isEdited && lists.length === 0)) return;
  const indexCount = !isEdited ? 0 : sharesIndex ? 1 : outer;
  problem.sampling = {
    rows,
    rowCount,
    edits,
    editCount: edits.length,
    maxEdits: isEdited ? Math.max(1, Math.min(length, mostSlots)) : 0,
    history,
    indexCount,
    slotCount: sharesIndex || rowCount === 1 ? indexCount * mostSlots : firstSlot,
  };
  useFeature(problem, 'rowSettings');
  if (isEdited) useFeature(problem, 'penalties');
}
