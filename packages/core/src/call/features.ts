// Reads the options `softcap`, `sink` and `outputType`. Unlike most options, they cannot simply be
// copied into the problem, the description of a call that a backend is given. Each is also a
// feature: an optional capability that the backend has to declare.

import { invalid, show } from '../errors.js';
import { isBackward } from '../interface/problem.js';
import { shapeOf } from '../tensor/shape.js';
import { computeType } from '../tensor/types.js';
import { describeBroadcast } from './broadcast.js';
import { type Call, trackOperand } from './call.js';
import { readFloats } from './operands.js';
import { capOf, outOfRange, rounded } from './problem.js';
import { useFeature } from './settings.js';

/**
 * Reads `sink`, an extra logit for each row's sum, given as a number or a tensor. A backward
 * operation checks a tensor but does not use it.
 */
function readSink<Storage>(call: Call<Storage>, sink: unknown): void {
  const { location, input, axis, problem, operands } = call;
  const operand = typeof sink === 'number' ? null : readFloats(location, sink, 'sink');
  const rows = input.dims.with(axis, 1);
  const tensor = operand && describeBroadcast('sink', operand.type, operand.dims, rows, axis);
  if (isBackward(problem.operation)) return;
  const value = operand ? 0 : rounded(sink as number, problem.type);
  if (!(value < Number.POSITIVE_INFINITY)) {
    throw outOfRange(`sink is ${sink}`, problem.type, 'pass a logit, or -Infinity for none');
  }
  if (operand) operands.sink = trackOperand(call, 'sink', operand);
  problem.sink = { value, tensor };
  useFeature(problem, 'sink');
}

/** Adds the three options to the problem, and sets the result's type if `outputType` changes it. */
export function readFeatures<Storage>(call: Call<Storage>): void {
  const { settings, input, problem } = call;
  const { softcap, sink, outputType = input.type } = settings;
  if (softcap !== undefined) {
    problem.cap = capOf(settings.scale, softcap, problem.type);
    useFeature(problem, 'softcap');
  }
  if (sink !== undefined) readSink(call, sink);
  if (outputType === input.type) return;
  const wide = computeType(problem.type);
  if (outputType !== wide) {
    const choices = [...new Set([input.type, wide])].join("' or '");
    throw invalid(`outputType is ${show(outputType)}; for this x, pass '${choices}'.`);
  }
  problem.widensOutput = true;
  useFeature(problem, 'outputType');
  call.result = shapeOf(input.dims, wide);
}
