// Works out the range of each buffer that a dispatch binds, and where each operand starts within
// its binding. A binding has a limited size and must start at an aligned offset, so it rarely
// matches a tensor exactly.
//
// A step is the planner's description of one dispatch, and its tile is the part of the tensor that
// it covers. A slot says what one binding holds: an operand, named by its role, or a span, which is
// a range of words in a buffer.

import {
  BYTES_PER_ELEMENT,
  type Operands,
  offsetRange,
  operandType,
  type Problem,
  pitchOf,
  type Tile,
} from '@softmax/core/backend';
import type { Allocation } from '../buffers/allocation.js';
import type { Binding } from '../commands/bind-groups.js';
import type { Bound } from '../generated/job.js';
import { broadcastOf } from '../planner/access.js';
import {
  BINDING_ALIGNMENT,
  isScratch,
  isSpan,
  LOGITS,
  type Role,
  readsLogits,
  type Scratch,
  type Slot,
  type Step,
  WORD_BYTES,
} from '../planner/plan.js';

/**
 * A call that is being launched, with its operands and the temporary buffers that pass data between
 * its steps.
 */
export interface Call {
  readonly problem: Problem;
  readonly operands: Operands<Allocation>;
  readonly scratch: ReadonlyMap<Scratch, Allocation>;
}

export interface Bindings {
  /**
   * The read-only bindings, in order. Here and in `writes`, null stands for a binding that the step
   * does not use.
   */
  readonly reads: readonly (Binding | null)[];
  readonly writes: readonly (Binding | null)[];
  /** The kernel parameters that say where each operand starts in its binding. */
  readonly bound: Bound;
}

type Range = readonly [start: number, end: number];

/** Rounds a number of bytes up to a multiple of 4, as WebGPU requires of copies and bindings. */
export function wholeWords(bytes: number): number {
  return Math.ceil(bytes / WORD_BYTES) * WORD_BYTES;
}

/** Gives the smallest valid binding that covers the bytes from `start` up to `end`. */
export function bind(buffer: GPUBuffer, start: number, end: number): Binding {
  const offset = start - (start % BINDING_ALIGNMENT);
  return { buffer, offset, size: wholeWords(end - offset) };
}

export function allocationOf({ operands, scratch }: Call, slot: Slot): Allocation | null {
  const name = isSpan(slot) ? slot[0] : slot;
  return name && ((isScratch(name) ? scratch.get(name) : operands[name]) ?? null);
}

/** Gives the range of an operand's elements that a kernel may access while it works on `tile`. */
export function rangeOf(problem: Problem, role: Role, tile: Tile): Range {
  const layout = broadcastOf(problem, role);
  if (layout) return offsetRange(layout, tile);
  const { inner } = problem;
  const pitch = pitchOf(problem, role as Parameters<typeof pitchOf>[1]);
  const start = tile.firstOuter * pitch + tile.firstDepth * inner + tile.firstInner;
  return [start, start + (tile.outer - 1) * pitch + (tile.length - 1) * inner + tile.inner];
}

function elementBytesOf(problem: Problem, slot: Slot): number {
  return typeof slot === 'string' ? BYTES_PER_ELEMENT[operandType(problem, slot)] : WORD_BYTES;
}

function bindSlot(call: Call, step: Step, slot: Slot): Binding | null {
  const allocation = allocationOf(call, slot);
  if (allocation === null || slot === null || !(isSpan(slot) || readsLogits(step))) return null;
  const [start, end] = isSpan(slot) ? [slot[1], slot[2]] : rangeOf(call.problem, slot, step.tile);
  const bytes = elementBytesOf(call.problem, slot);
  const { tracked, offset } = allocation;
  return bind(tracked.buffer, offset + start * bytes, offset + end * bytes);
}

function joined(a: Binding, b: Binding): Binding {
  const end = Math.max(a.offset + a.size, b.offset + b.size);
  return bind(a.buffer, Math.min(a.offset, b.offset), end);
}

/**
 * Gives the size that a single binding needs to cover a step's part of all these operands, which
 * share a buffer.
 */
export function bytesTogether(call: Call, step: Step, roles: readonly Role[]): number {
  const bindings = roles.flatMap((role) => bindSlot(call, step, role) ?? []);
  return bindings.length === 0 ? 0 : bindings.reduce(joined).size;
}

/**
 * Chooses the bindings of one step. An operand in the output's buffer shares the output's binding,
 * which grows to cover it. `rolesToCopy` has already moved any input that is too far away for that.
 * Only `undropped`, the probabilities before dropout, can still be too far, and it then gets its
 * own writable binding, which does not overlap the output's.
 */
export function bindStep(call: Call, step: Step, bindingBytes: number): Bindings {
  const [outputSlot] = step.writes;
  let output = bindSlot(call, step, outputSlot);
  const sharers: Slot[] = [];
  const bindOrShare = (slot: Slot): Binding | null => {
    const own = bindSlot(call, step, slot);
    if (own === null || own.buffer !== output?.buffer) return own;
    const shared = joined(output, own);
    if (shared.size > bindingBytes) return own;
    output = shared;
    sharers.push(slot);
    return null;
  };
  const slots = [...LOGITS, ...step.reads, ...step.writes.slice(1)];
  const bindings = slots.map(bindOrShare);

  /**
   * Gives the index in its binding of an operand's first element, or of a span's first word. It
   * is negative, and wraps round as a u32, if the binding starts after that element, as it may
   * for any tile but the first.
   */
  const originOf = (slot: Slot): number => {
    const isInOutput = slot === outputSlot || sharers.includes(slot);
    const binding = isInOutput ? output : bindings[slots.indexOf(slot)];
    const allocation = binding && allocationOf(call, slot);
    if (!allocation) return 0;
    const first = (allocation.offset - binding.offset) / elementBytesOf(call.problem, slot);
    return (first + (isSpan(slot) ? slot[1] : 0)) >>> 0;
  };
  const reads = LOGITS.length + step.reads.length;
  return {
    reads: bindings.slice(0, reads),
    writes: [output, ...bindings.slice(reads)],
    bound: {
      origins: {
        input: originOf('input'),
        gradient: originOf('gradient'),
        output: originOf(outputSlot),
        undropped: originOf('undropped'),
      },
      biasOrigin: originOf('bias'),
      maskOrigin: originOf('mask'),
      sideInputOrigin: originOf(step.reads[0]),
      weightOrigin: originOf(step.reads[1]),
      sideOutputOrigin: originOf(step.writes[1]),
      isInOutput: {
        input: Number(sharers.includes('input')),
        gradient: Number(sharers.includes('gradient')),
        output: 1,
        undropped: Number(sharers.includes('undropped')),
      },
      hasUndropped: call.operands.undropped !== null,
    },
  };
}
