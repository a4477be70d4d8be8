// Adapts a `sample` call for a backend that does not declare the feature
// `compactSampling`. Such a backend cannot share one entry of settings among all rows, or
// read token histories that differ in length.

import type { Call } from '../call/call.js';
import { checkListedRows, checkTokenCount } from '../call/tokens.js';
import { type History, type Sampling, settingsOfRow } from '../interface/sampling.js';
import { allocateArray } from '../tensor/arrays.js';
import type { EngineState } from './engine-state.js';

/**
 * Pads every row's history with -1 to the length of the longest. Only histories that came as host
 * lists can differ in length, so the ids are known to be in an Int32Array.
 */
function padHistory(call: Call<unknown>, { rows }: Sampling, history: History): History {
  const { length } = history;
  const span = rows.length * length;
  checkTokenCount(span);
  const ids = call.operands.history as Int32Array;
  const padded = (allocateArray('int32', span) as Int32Array).fill(-1);
  for (const [row, { firstToken = 0, tokenCount = 0 }] of rows.entries()) {
    padded.set(ids.subarray(firstToken, firstToken + tokenCount), row * length);
  }
  call.operands.history = padded;
  return { ...history, rowStride: length, span };
}

/**
 * Gives every row its own settings, and pads the histories to one length. The fields that
 * `compactSampling` added are kept correct too, because an older backend may wrap a newer one
 * and pass the call on to it.
 */
export function adaptSampling(state: EngineState, call: Call<unknown>): void {
  const { problem } = call;
  const { sampling, outer, features = [] } = problem;
  if (sampling === undefined || state.has('compactSampling')) return;
  state.checkDeclared(features);
  checkListedRows(`${state.name}, with a logit bias or a penalty,`, outer);
  let { history } = sampling;
  const tokenCount = history?.length ?? 0;
  if (history && sampling.rows.some((row) => row.tokenCount !== tokenCount)) {
    history = padHistory(call, sampling, history);
  }
  let slotCount = 0;
  const rows = Array.from({ length: outer }, (_, row) => {
    const own = {
      ...settingsOfRow(sampling, row),
      firstToken: 0,
      tokenCount,
      firstSlot: slotCount,
    };
    slotCount += own.endEdit - own.firstEdit + tokenCount;
    return own;
  });
  const indexCount = sampling.maxEdits > 0 ? outer : 0;
  problem.sampling = { ...sampling, rows, rowCount: outer, history, indexCount, slotCount };
}
