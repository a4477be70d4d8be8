// Combines a preset (a named set of shapes and options) with the user's overrides into a plan for a
// run. The plan lists groups of workloads: a workload is one call to be timed, and a group's
// workloads are timed together so that they can be compared.

import type { FloatType, Operation } from '@softmax/core';
import { UsageError } from '../usage-error.js';
import { fitToBudget } from './budget.js';
import { PRESETS, type Preset, type PresetName, type Shape } from './presets.js';
import {
  type Fusion,
  type Group,
  isLastAxis,
  MODES,
  type Mode,
  needsLastAxis,
  takesFusion,
  tensorBytes,
  type Workload,
} from './workload.js';

export const MEBIBYTE: number = 2 ** 20;
export const DEFAULT_BUDGET_BYTES: number = 64 * MEBIBYTE;
/**
 * The memory budget on the PTX simulator, which processes a tensor of this size in under a second.
 */
const SIMULATOR_BUDGET_BYTES = 2 * MEBIBYTE;
export const DEFAULT_ROUNDS: number = 21;
/** Tensors are limited to 4 GiB, because Node 20 cannot create a Uint8Array that is any longer. */
const MAX_TENSOR_BYTES = 2 ** 32;
const GROWTH = 10;

/** What the user asked to measure. Each field that is present overrides that part of the preset. */
export interface Request {
  readonly preset?: PresetName;
  readonly shapes?: readonly (readonly number[])[];
  readonly axis?: number;
  readonly operations?: readonly Operation[];
  readonly types?: readonly FloatType[];
  readonly fusion?: readonly Fusion[];
  readonly threads?: number;
  readonly modes?: readonly Mode[];
  readonly budgetBytes?: number;
  readonly rounds?: number;
  /**
   * True if a backend runs on the PTX simulator. The run then uses small tensors, and prints a
   * table for each workload, which has room for the simulator's counters.
   */
  readonly simulated?: boolean;
}

export interface Plan {
  /** The name of the preset. It is undefined if the user gave shapes and no preset. */
  readonly preset?: PresetName;
  readonly layout?: Preset['layout'];
  readonly groups: readonly Group[];
  readonly modes: readonly Mode[];
  readonly rounds: number;
  readonly brief?: boolean;
  readonly budgetBytes?: number;
  readonly withoutPeers: boolean;
  readonly contenders?: readonly string[];
}

function axisOf({ dims, axis: own = -1 }: Shape, axis: number = own): number {
  if (axis >= -dims.length && axis < dims.length) return axis < 0 ? axis + dims.length : axis;
  throw new UsageError(
    `The shape ${dims.join('x')} has no axis ${axis}; pass ${-dims.length} to ${dims.length - 1}.`,
  );
}

function checkWorkload(workload: Workload): void {
  const { dims, fusion, operation } = workload;
  const shape = dims.join('x');
  if (tensorBytes(workload) > MAX_TENSOR_BYTES) {
    throw new UsageError(`The shape ${shape} takes over 4 GiB a tensor; pass a smaller one.`);
  }
  for (const name of fusion) {
    if (['causal', 'dropout', 'pitched'].includes(name) && !isLastAxis(workload)) {
      throw new UsageError(`${name} is measured on the last axis only; leave it or the axis out.`);
    }
  }
  if (fusion.includes('causal') && dims.length < 2) {
    throw new UsageError(`causal needs queries and keys; pass a shape such as 1x${shape}.`);
  }
  if (needsLastAxis(operation) && !isLastAxis(workload)) {
    throw new UsageError(`${operation} runs on the last axis only; leave it or the axis out.`);
  }
  const lacking = fusion.find((name) => !takesFusion(workload, name));
  if (lacking !== undefined) {
    const call = lacking === 'outputType' ? `${operation} of ${workload.type}` : operation;
    throw new UsageError(`${call} has no ${lacking}; leave it out of the fusion.`);
  }
}

/**
 * Returns the workloads of one operation on one shape, which for `topK` is one for each `k`. In the
 * `sweep` layout, which covers many operations and shapes, an operation that needs the last axis is
 * left out on other axes instead of being an error.
 */
function callsOf(call: Workload, shape: Shape, { layout, topK }: Preset): Workload[] {
  if (layout === 'sweep' && needsLastAxis(call.operation) && !isLastAxis(call)) return [];
  if (call.operation !== 'topK' || !topK) return [call];
  const fitting = [...topK, ...(shape.topK ?? [])].filter((k) => k <= call.dims[call.axis]);
  return fitting.map((k) => ({ ...call, k }));
}

function variantsOf(base: Workload, shape: Shape, preset: Preset, request: Request): Workload[] {
  switch (preset.varies) {
    case 'fusion': {
      const fusions = request.fusion
        ? [request.fusion]
        : (preset.fusions ?? []).filter((all) => all.every((name) => takesFusion(base, name)));
      return [[], ...fusions].map((fusion) => ({ ...base, fusion }));
    }
    case 'threads':
      if (request.threads === 1) {
        throw new UsageError('This preset compares several threads with one; pass 2 or more.');
      }
      return [1, request.threads ?? 2].map((threads) => ({ ...base, threads }));
    case 'size': {
      const grow = (dims: readonly number[]): number[] =>
        dims.with(shape.grows ?? 0, dims[shape.grows ?? 0] * GROWTH);
      return [
        base,
        { ...base, dims: grow(base.dims), cutFrom: base.cutFrom && grow(base.cutFrom) },
      ];
    }
    case 'operation':
      return [
        ...new Set([base.operation, ...(request.operations ?? preset.operations ?? [])]),
      ].flatMap((operation) => callsOf({ ...base, operation }, shape, preset));
    case 'type':
      return [...new Set([base.type, ...(request.types ?? preset.types ?? [])])].map((type) => ({
        ...base,
        type,
      }));
    default:
      return [base];
  }
}

/**
 * Turns a request into the groups to time, and throws a `UsageError` if it asks for an invalid
 * call.
 */
export function planRun(request: Request): Plan {
  const preset: Preset = PRESETS[request.preset ?? 'standard'];
  const shapes: readonly Shape[] = request.shapes?.map((dims) => ({ dims })) ?? preset.shapes;
  const usualBudget = request.simulated
    ? SIMULATOR_BUDGET_BYTES
    : (preset.budgetBytes ?? DEFAULT_BUDGET_BYTES);
  // Shapes that the user typed are measured as they are, unless the user also gave a memory budget.
  const budgetBytes = request.budgetBytes ?? (request.shapes ? undefined : usualBudget);
  const baseBudget = (budgetBytes ?? Infinity) / (preset.varies === 'size' ? GROWTH : 1);

  const groups: Group[] = [];
  // If the preset varies the operation or the type within each group, the group's first workload is
  // the default (softmax, or float32), and `variantsOf` adds the others.
  const operations =
    preset.varies === 'operation' ? undefined : (request.operations ?? preset.operations);
  const types = preset.varies === 'type' ? undefined : (request.types ?? preset.types);
  for (const operation of operations ?? (['softmax'] as const)) {
    for (const type of types ?? (['float32'] as const)) {
      for (const shape of shapes) {
        const asked: Workload = {
          operation,
          type,
          dims: shape.dims,
          axis: axisOf(shape, request.axis),
          fusion: request.fusion ?? shape.fusion ?? [],
          threads: request.threads ?? 1,
          ...(shape.logits && { logits: shape.logits }),
        };
        const workloads = variantsOf(fitToBudget(asked, baseBudget), shape, preset, request);
        workloads.forEach(checkWorkload);
        groups.push({ label: shape.label, varies: preset.varies, workloads });
      }
    }
  }
  // The overview table has one row for each shape, in the preset's mode (the way that data is
  // passed to a call). A request for several calls on a shape, or for other modes, does not fit,
  // and is printed as a table for each workload.
  const fitsLayout =
    preset.layout === 'sweep' || (groups.length === shapes.length && request.modes === undefined);
  return {
    layout: fitsLayout && !request.simulated ? preset.layout : undefined,
    preset: request.preset ?? (request.shapes ? undefined : 'standard'),
    groups,
    modes: request.modes ?? preset.modes ?? MODES,
    rounds: request.rounds ?? preset.rounds ?? DEFAULT_ROUNDS,
    brief: preset.brief,
    budgetBytes,
    withoutPeers: preset.withoutPeers ?? false,
    contenders: preset.contenders,
  };
}
