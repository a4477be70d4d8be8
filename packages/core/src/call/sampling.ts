// Builds the table of a `sample` that has a value for each row, a logit bias or a penalty.

import { invalid } from '../errors.js';
import type { Draw } from '../interface/problem.js';
import type { RowSettings } from '../interface/sampling.js';
import type { Draft } from './call.js';
import type { OptionWith, Settings } from './options.js';
import { gainOf, sampleOf, scaleOf } from './problem.js';
import { maxScale } from './redraw.js';
import { type CallSettings, useFeature } from './settings.js';
import { checkOneForEachRow, readBiases, readHistory } from './tokens.js';

type RowOptions = Pick<Settings, OptionWith<{ eachRow: true }> | 'scale' | 'softcap'>;

function hasPenalty({ repetitionPenalty, frequencyPenalty, presencePenalty }: RowOptions): boolean {
  return repetitionPenalty !== 1 || frequencyPenalty !== 0 || presencePenalty !== 0;
}

export function usesSampling(settings: CallSettings): boolean {
  const { lists, logitBias, history } = settings;
  return lists.length > 0 || (logitBias ?? history) !== undefined || hasPenalty(settings);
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

function poseRow(
  { problem, residence, settings: shared }: Draft<unknown>,
  settings: RowOptions,
  row: number,
  [firstEdit, endEdit]: readonly [number, number],
  firstToken: number,
  tokenCount: number,
  firstSlot: number,
): RowSettings {
  const isEdited = firstEdit < endEdit || hasPenalty(settings);
  const { type, length, selection } = problem;
  const max = maxScale(type, residence.isDevice);
  const { k, draw } = sampleOf(settings, length, selection?.draw?.key);
  const { key, logMinP } = draw as Draw;
  const { topP } = settings;
  return {
    scale: scaleOf(settings, type, max, isEdited ? 1 : settings.temperature),
    gain: isEdited ? gainOf(settings.temperature, type, max) : 1,
    k: topP === 0 ? 1 : k,
    draw: {
      // The generator takes `row ^ key[0]`, so a row with its own seed counts as row 0.
      key: settings.seed === shared.seed ? key : [(key[0] ^ row) >>> 0, key[1]],
      topP: topP || 1,
      logMinP,
    },
    repetition: settings.repetitionPenalty,
    inverseRepetition: 1 / settings.repetitionPenalty,
    frequency: settings.frequencyPenalty,
    presence: settings.presencePenalty,
    firstEdit,
    endEdit,
    firstToken,
    tokenCount,
    firstSlot,
  };
}

export function poseSampling<Storage>(draft: Draft<Storage>): void {
  const { settings, problem } = draft;
  const { outer, length } = problem;
  const { lists, logitBias } = settings;
  for (const [name, values] of lists) checkOneForEachRow(name, values.length, outer);
  const ofRows = Array.from({ length: lists.length > 0 ? outer : Math.min(1, outer) }, (_, row) =>
    optionsOfRow(settings, row),
  );
  const penalises = ofRows.some(hasPenalty);
  if (penalises && settings.history === undefined) {
    throw invalid('A penalty needs history; pass the token ids so far, or [] if there are none.');
  }
  const { edits, ranges } = readBiases(logitBias, problem);
  // The history comes last, because it may stay in the caller's array, where a getter could reach it.
  const tokens =
    settings.history === undefined ? null : readHistory(draft, penalises && outer * length > 0);
  if (logitBias !== undefined) problem.emptyRows = settings.emptyRows ?? 'zero';
  const isEdited = penalises || edits.length > 0;
  if (outer * length === 0 || (!isEdited && lists.length === 0)) return;

  const { history = null, starts } = tokens ?? {};
  const rowCount = Math.max(ofRows.length, ranges.length, starts ? outer : 1);
  const sharesIndex = ranges.length === 1 && starts === undefined && !history?.rowStride;
  let [firstSlot, mostSlots, k] = [0, 0, 1];
  const rows = Array.from({ length: rowCount }, (_, row) => {
    const range = ranges[row % ranges.length];
    const firstToken = starts ? starts[row] : 0;
    const tokenCount = starts ? starts[row + 1] - firstToken : (history?.length ?? 0);
    const own = ofRows[row % ofRows.length];
    const posed = poseRow(draft, own, row, range, firstToken, tokenCount, firstSlot);
    const slots = range[1] - range[0] + tokenCount;
    if (!sharesIndex) firstSlot += slots;
    mostSlots = Math.max(mostSlots, slots);
    k = Math.max(k, posed.k);
    return posed;
  });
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
  problem.selection = { k, log: false, draw: rows[0].draw };
  useFeature(problem, 'rowSettings');
  if (isEdited) useFeature(problem, 'penalties');
}
