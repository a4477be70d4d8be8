// The later options that are more than a number in the problem.

import { invalid, show } from '../errors.js';
import { isBackward } from '../interface/problem.js';
import { shapeOf } from '../tensor/shape.js';
import { computeType } from '../tensor/types.js';
import { describeBroadcast } from './broadcast.js';
import type { Call, Draft } from './call.js';
import { readFloats } from './operands.js';
import { capOf, sinkOf } from './problem.js';
import { useFeature } from './settings.js';
import { noted } from './views.js';

function readSink<Storage>(draft: Draft<Storage>): void {
  const { residence, settings, input, axis, problem, operands, given } = draft;
  const { sink } = settings;
  let tensor = null;
  if (typeof sink !== 'number') {
    const operand = readFloats(residence, sink, 'sink');
    tensor = describeBroadcast('sink', operand.type, operand.dims, input.dims.with(axis, 1), axis);
    if (isBackward(problem.operation)) return;
    operands.sink = noted(given, 'sink', operand);
  }
  if (isBackward(problem.operation)) return;
  problem.sink = { value: tensor ? 0 : sinkOf(sink as number, problem.type), tensor };
  useFeature(problem, 'sink');
}

/** Gives the shape of a map's result. */
export function readFeatures<Storage>(draft: Draft<Storage>): Call<Storage>['result'] {
  const { settings, input, problem } = draft;
  const { softcap, sink, outputType = input.type } = settings;
  if (softcap !== undefined) {
    problem.cap = capOf(settings.scale, softcap, problem.type);
    useFeature(problem, 'softcap');
  }
  if (sink !== undefined) readSink(draft);
  if (outputType === input.type) return input;
  const wide = computeType(problem.type);
  if (outputType !== wide) {
    const choices = [...new Set([input.type, wide])].join("' or '");
    throw invalid(`outputType is ${show(outputType)}; for this x, pass '${choices}'.`);
  }
  problem.widensOutput = true;
  useFeature(problem, 'outputType');
  return shapeOf(input.dims, wide);
}
