// The tensors that a call reads and writes. Each has a role, which is declared here and nowhere else:
// the checks, the copies to and from a device, and the backends' generated code all follow this table.

import { computeType, type DataType } from '../tensor/types.js';
import { isReduction, type Problem } from './problem.js';

interface RoleFacts {
  /** What the caller calls the operand, for error messages. */
  readonly name: string;
  readonly isWritten?: true;
  /** Whether its rows are those of `x`, so that a backend with `views` takes them a pitch apart. */
  readonly hasRows?: true;
  /** The type of its elements, in a problem that has the operand. */
  typeIn(problem: Problem): DataType;
}

const likeInput = ({ type }: Problem): DataType => type;
const computed = ({ type }: Problem): DataType => computeType(type);

function likeResult(problem: Problem): DataType {
  return problem.widensOutput || isReduction(problem.operation) ? computed(problem) : problem.type;
}

const TABLE = {
  /** `x` going forward, and `y` going backward. */
  input: { name: 'x', hasRows: true, typeIn: likeInput },
  /** The incoming gradient of a backward operation. */
  gradient: { name: 'dy', hasRows: true, typeIn: likeInput },
  bias: { name: 'bias', hasRows: true, typeIn: ({ bias, type }) => bias?.type ?? type },
  mask: { name: 'mask', hasRows: true, typeIn: ({ mask }) => mask?.type ?? 'bool' },
  /** One class for each row, in the order `outer × inner`. On the host, each is in range or ignored. */
  targets: { name: 'targets', typeIn: ({ loss }) => loss?.targetType ?? 'int32' },
  /** One for each class, in the compute type. */
  weight: { name: 'weight', typeIn: computed },
  /** Present where the problem's sink has a tensor. */
  sink: { name: 'sink', typeIn: ({ sink, type }) => sink?.tensor?.type ?? type },
  /** Present where the problem's sampling has a history. */
  history: { name: 'history', typeIn: ({ sampling }) => sampling?.history?.type ?? 'int32' },
  /** The result. That of a reduction is dense, is in the compute type, and overlaps nothing. */
  output: { name: 'out', isWritten: true, hasRows: true, typeIn: likeResult },
  /** Receives the probabilities before dropout. */
  undropped: { name: 'dropout.undropped', isWritten: true, hasRows: true, typeIn: likeResult },
  /** Receives the gradient of the loss. It is like the input, and may be the input. */
  lossGradient: { name: 'grad', isWritten: true, hasRows: true, typeIn: likeInput },
  /** Receives the positions of the values in `output`. */
  indices: {
    name: 'out.indices',
    isWritten: true,
    typeIn: ({ selection }) => (selection?.hasWideIndices ? 'int64' : 'int32'),
  },
} satisfies Record<string, RoleFacts>;

type Roles = typeof TABLE;
export type OperandRole = keyof Roles;

export const ROLES: Readonly<Record<OperandRole, RoleFacts>> = TABLE;
export const ROLE_NAMES = Object.keys(TABLE) as readonly OperandRole[];
export const WRITTEN_ROLES: readonly OperandRole[] = ROLE_NAMES.filter(
  (role) => ROLES[role].isWritten,
);

/** The first release's type required these, and programs rely on that. Later roles are optional. */
type FirstRoles =
  'gradient' | 'bias' | 'mask' | 'targets' | 'weight' | 'undropped' | 'lossGradient' | 'indices';

/**
 * The data of a call, by role, with null for an operand that the call lacks. Something written is
 * either apart from everything else, or covers exactly the same elements as something read.
 */
export interface Operands<Storage>
  extends Readonly<Record<'input' | 'output', Storage>>,
    Readonly<Record<FirstRoles, Storage | null>>,
    Readonly<
      Partial<Record<Exclude<OperandRole, FirstRoles | 'input' | 'output'>, Storage | null>>
    > {}

const NONE = Object.fromEntries(ROLE_NAMES.map((role) => [role, null]));

/** A new object that has every role, and no operand yet. */
export function noOperands<Storage>(): Record<OperandRole, Storage | null> {
  return { ...NONE } as Record<OperandRole, null>;
}

/** Converts each operand that is present. */
export function mapOperands<From, To>(
  operands: Operands<From>,
  convert: (storage: From, role: keyof Operands<From>) => To,
): Operands<To> {
  const converted = noOperands<To>();
  // V8 reads a field faster by a key from `for…in` than by one from a list.
  for (const role in operands) {
    const storage = operands[role as OperandRole];
    if (storage === null || storage === undefined || !(role in NONE)) continue;
    converted[role as OperandRole] = convert(storage, role as OperandRole);
  }
  return converted as Operands<To>;
}

/** The type of the elements of an operand that the problem has. */
export function operandType(problem: Problem, role: keyof Operands<unknown>): DataType {
  return ROLES[role].typeIn(problem);
}
