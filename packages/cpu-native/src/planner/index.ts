import { type Abilities, isBackward, type Problem, usesOnly } from '@softmax/core/backend';
import {
  BLOCK,
  EDIT_BYTES,
  type FastPaths,
  PARTIAL_DOUBLES,
  type Strategy,
} from '../generated/job.js';
import { BASIC, LOADED } from './abilities.js';
import { isReducedLoss, keepsExponentials } from './loss.js';
import { choosePanels, type Panels, unitsOf } from './panels.js';
import { chooseKernel, isPipelined, type Kernel, type Limits } from './softmax.js';

export interface CpuPlan extends Kernel, Panels {
  readonly paths: FastPaths;
  /** The units of one phase, and the elements in each. */
  readonly units: number;
  readonly unitElements: number;
  /** Only a call with several phases has any. */
  readonly workspaceDoubles: number;
  /** The part of the workspace that holds the indexes of the edits. */
  readonly indexDoubles: number;
}

const SCALING: Abilities = { ...BASIC, causal: true, dropout: true, rowSettings: true };
const MASKING: Abilities = { ...SCALING, mask: true };
const BEFORE_FORWARD_STORE: Abilities = { ...LOADED, causal: true, bias: true, mask: true };
const BEFORE_BACKWARD_STORE: Abilities = { ...SCALING, bias: true };

function storesAsIs(problem: Problem): boolean {
  if (isBackward(problem.operation)) return usesOnly(problem, BEFORE_BACKWARD_STORE);
  // A gradient takes the cap's slope.
  return usesOnly(problem, BEFORE_FORWARD_STORE) && !(problem.cap && problem.loss);
}

/** Where each block's edits end, and room for every bias and token: see kernels/edits.h. */
function indexDoublesOf({ length, sampling }: Problem): number {
  const { indexCount = 0, slotCount = 0 } = sampling ?? {};
  return indexCount * Math.ceil(length / BLOCK) + slotCount * (EDIT_BYTES / 8);
}

/** A loss or a selection measures its rows with the strategy that softmax would take. */
export function plan(problem: Problem, limits: Limits, pinned?: Strategy): CpuPlan {
  const { strategy, kernel } = chooseKernel(problem, limits, pinned);
  const paths = {
    isPlain: usesOnly(problem, LOADED),
    isPipelined: isPipelined(problem, strategy, limits),
    onlyScales: usesOnly(problem, SCALING),
    onlyMasks: usesOnly(problem, MASKING),
    storesAsIs: storesAsIs(problem),
    keepsExponentials: keepsExponentials(problem, strategy),
  };
  const { outer, length, inner } = problem;
  const isSplit = strategy === 'split';
  const panels = choosePanels(problem, strategy, limits.vectorBytes);
  const { layout, group } = panels;
  const wholeUnits = unitsOf(problem, panels);
  const units = isSplit ? Math.ceil(length / BLOCK) : wholeUnits;
  const partialDoubles = isSplit ? (units + 1) * PARTIAL_DOUBLES : 0;
  const indexDoubles = indexDoublesOf(problem);
  return {
    strategy,
    indexDoubles,
    kernel: layout === 'direct' ? kernel : `${strategy}, ${layout}`,
    layout,
    group,
    paths,
    units,
    unitElements: isSplit ? BLOCK : (outer * length * inner) / units,
    // A reduced loss keeps its divisor, and then the loss of each row or panel.
    workspaceDoubles: (isReducedLoss(problem) ? 1 + wholeUnits : 0) + partialDoubles + indexDoubles,
  };
}
