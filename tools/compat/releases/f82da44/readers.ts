// Reads the types that release 0.2.0 added, as a user's own code does. Compiling is the test: a field
// that is widened, made optional or removed no longer fits its reader. Lists of names may grow, so
// they are read as strings.

import type * as core from '@softmax/core';
import type * as backend from '@softmax/core/backend';
import type { CudaNativeOptions } from '@softmax/cuda-native';
import type { Sampler, TransformersSamplerOptions } from '@softmax/transformers';

/** Compiles if `Type` has each of the fields, and what it holds there fits. */
type Reads<Type extends Fields & Has<Type, Fields>, Fields> = Type;
/** An optional field that is removed would otherwise still fit. */
type Has<Type, Fields> = Record<Exclude<keyof Fields, keyof Type>, unknown>;
type Numbers<Name extends string> = Record<Name, number>;
type EachRow<Value> = Value | null | ArrayLike<Value | null | undefined>;
type Penalty = 'repetitionPenalty' | 'frequencyPenalty' | 'presencePenalty';

export type Options = [
  Reads<core.SoftmaxOptions, { softcap?: number; sink?: number | core.HostInput }>,
  Reads<core.LogSoftmaxOptions, { outputType?: core.FloatType }>,
  Reads<core.LogSumExpOptions, { softcap?: number; sink?: number | core.HostInput }>,
  Reads<core.CrossEntropyOptions, { softcap?: number; gradScale?: number }>,
  Reads<core.SamplerOptions, { [Name in Penalty | 'temperature' | 'topP' | 'minP']?: EachRow<number> }>,
  Reads<core.SamplerOptions, { [Name in 'topK' | 'seed']?: EachRow<number | bigint> }>,
  Reads<core.SamplerOptions, { logitBias?: object | null; history?: object | null }>,
  Reads<core.EngineInfo, { features?: readonly string[] }>,
  Reads<CudaNativeOptions, { stream?: bigint }>,
  Reads<TransformersSamplerOptions, { generationConfig?: object | null; topP?: EachRow<number> }>,
  Reads<Sampler, { do_sample: false; repetition_penalty?: 1; logits_processor: object }>,
];

type Edit = backend.Sampling['edits'][number];
type History = NonNullable<backend.Sampling['history']>;

export type Backends = [
  Reads<backend.Problem, { cap?: backend.Cap; sink?: backend.Sink; sampling?: backend.Sampling }>,
  Reads<backend.Problem, { widensOutput?: boolean; pitches?: backend.Pitches }>,
  Reads<backend.Problem, { alignment?: number; outputAlignment?: number }>,
  Reads<backend.Problem, { features?: readonly backend.Feature[] }>,
  Reads<backend.Cap, Numbers<'scale'>>,
  Reads<backend.Sink, { value: number; tensor: backend.Broadcast | null }>,
  Reads<backend.Pitches, Numbers<'input' | 'gradient' | 'output' | 'undropped'>>,
  Reads<backend.Loss, { gradScale?: number }>,
  Reads<backend.Selection, { hasWideIndices?: boolean }>,
  Reads<backend.Sampling, Numbers<'editCount' | 'maxEdits'> & { rows: readonly backend.RowSettings[] }>,
  Reads<backend.RowSettings, Numbers<'scale' | 'gain' | 'k' | 'firstEdit' | 'endEdit'>>,
  Reads<backend.RowSettings, Numbers<'repetition' | 'inverseRepetition' | 'frequency' | 'presence'>>,
  Reads<backend.RowSettings, { draw: backend.Draw }>,
  Reads<Edit, Numbers<'id' | 'count' | 'bias'>>,
  Reads<History, Numbers<'length' | 'rowStride' | 'stride'> & { type: 'int32' | 'int64' }>,
  Reads<backend.Operands<'mine'>, { sink?: 'mine' | null; history?: 'mine' | null }>,
  Reads<backend.Runtime, { features?: readonly backend.Feature[]; fillsResults?: boolean }>,
  Reads<backend.Memory<'mine'>, { slice?(buffer: 'mine', offset: number, bytes: number): 'mine' }>,
];
