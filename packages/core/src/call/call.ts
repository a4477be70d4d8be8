import type { OperandRole, Operands } from '../interface/operands.js';
import type { KindOfProblem, Problem } from '../interface/problem.js';
import type { HalfClass } from '../tensor/arrays.js';
import type { Operand, Shape } from '../tensor/shape.js';
import type { Layout } from '../tensor/strides.js';
import type { Residence } from './residence.js';
import type { CallSettings } from './settings.js';

/** An operand that has a layout. */
export interface View {
  readonly role: OperandRole;
  readonly layout: Layout;
  readonly elements: number;
}

/**
 * The operands as they were when they were read, so that a later change to their memory can be found.
 * It is a linked list that starts at the input, since growing an array slows a small call by a tenth.
 */
export interface Given<Storage> {
  readonly role: OperandRole;
  readonly operand: Operand<Storage>;
  next: Given<Storage> | null;
}

export type Mutable<Fields> = { -readonly [Name in keyof Fields]: Fields[Name] };

/** A call that passed every check. Nothing has been allocated or written for it. */
export interface Call<Storage> {
  readonly problem: KindOfProblem;
  /** Without `out`, the view fills in `output` and any `indices`. */
  readonly operands: Mutable<Operands<Storage | null>>;
  /** Of `output`. `indices` has the same dims. */
  readonly result: Shape & { readonly halfClass?: HalfClass };
  readonly settings: CallSettings;
  /** Of the input. */
  readonly dims: readonly number[];
  readonly axis: number;
  /** The problem takes these operands for dense until `poseViews` has seen them. */
  readonly views: View[];
  readonly given: Given<Storage>;
}

/** A call while it is being checked. */
export interface Draft<Storage> {
  readonly residence: Residence<Storage>;
  readonly settings: CallSettings;
  readonly input: Shape;
  readonly axis: number;
  readonly problem: Mutable<Problem>;
  readonly operands: Call<Storage>['operands'];
  readonly given: Given<Storage>;
}
