// Core's `Problem`, which every job holds. The features come from core's table of options.

import { OPTION_ROWS, type Place } from '../../../packages/core/src/call/options.js';
import { MAX_BROADCAST_TERMS } from '../../../packages/core/src/interface/broadcast.js';
import { OPERATIONS } from '../../../packages/core/src/interface/problem.js';
import { defaulted, type Enum, enumOf, list, optional, type Struct, struct } from './schema.js';

function featuresIn(part: Place): Struct['fields'] {
  const rows = OPTION_ROWS.filter(([, { place, isFeature }]) => isFeature && place === part);
  return Object.fromEntries(
    rows.map(([name, option]) => [name, defaulted('real', Number(option.default ?? 0))]),
  );
}

/** The float types come first. */
export const DATA_TYPE: Enum = enumOf('DataType', [
  'float32',
  'float64',
  'float16',
  'bfloat16',
  'bool',
  'int32',
  'int64',
]);

const TERMS = list(
  'BroadcastTerms',
  struct('BroadcastTerm', { divisor: 'count', size: 'count', stride: 'size' }),
  MAX_BROADCAST_TERMS,
);
const BROADCAST = optional('Broadcast', {
  type: DATA_TYPE,
  axisStride: 'size',
  outer: TERMS,
  inner: TERMS,
});

const DRAW = optional('Draw', { key: 'key', topP: 'real', logMinP: 'real', ...featuresIn('draw') });

/** The two parts of core's `samplingTable`. */
export const ROW_SETTINGS: Struct = struct('RowSettings', {
  scale: 'real',
  gain: 'real',
  repetition: 'real',
  inverseRepetition: 'real',
  frequency: 'real',
  presence: 'real',
  k: 'int',
  firstEdit: 'int',
  endEdit: 'int',
  tokenCount: defaulted('size', 0),
  firstToken: defaulted('size', 0),
  firstSlot: defaulted('size', 0),
  draw: DRAW,
});
export const EDIT: Struct = struct('Edit', { id: 'int', count: 'int', bias: 'real' });

export const PROBLEM: Struct = struct('Problem', {
  operation: enumOf('Operation', OPERATIONS),
  type: DATA_TYPE,
  outer: 'count',
  length: 'count',
  inner: 'count',
  scale: 'real',
  emptyRows: enumOf('EmptyRows', ['nan', 'zero']),
  widensOutput: defaulted('bool', false),
  ...featuresIn('problem'),
  cap: optional('Cap', { scale: 'real' }),
  pitches: optional('Pitches', {
    input: 'count',
    gradient: 'count',
    output: 'count',
    undropped: 'count',
  }),
  causal: optional('Causal', { queries: 'count', offset: 'offset' }),
  dropout: optional('Dropout', { threshold: 'uint', key: 'key', gain: 'real' }),
  loss: optional('Loss', {
    reduction: enumOf('Reduction', ['mean', 'sum', 'none']),
    ignoreIndex: 'int',
    targetType: DATA_TYPE,
    hasWeight: 'bool',
    hasGradient: 'bool',
    labelSmoothing: 'real',
    ...featuresIn('loss'),
  }),
  selection: optional('Selection', {
    k: 'int',
    log: 'bool',
    ...featuresIn('selection'),
    hasWideIndices: defaulted('bool', false),
    draw: DRAW,
  }),
  sampling: optional('Sampling', {
    rowCount: defaulted('count', 1),
    editCount: 'size',
    maxEdits: 'size',
    indexCount: defaulted('size', 0),
    slotCount: defaulted('size', 0),
    history: optional('History', {
      type: DATA_TYPE,
      length: 'count',
      rowStride: 'size',
      stride: 'size',
      span: defaulted('count', 1),
    }),
  }),
  bias: BROADCAST,
  mask: BROADCAST,
  sink: optional('Sink', { value: 'real', tensor: BROADCAST }),
});
