import { invalid } from '../errors.js';
import { type OperandRole, ROLES } from '../interface/operands.js';
import { isSameSpan, overlapOf, type Span } from '../tensor/overlap.js';
import type { Operand } from '../tensor/shape.js';
import type { Call, Given } from './call.js';
import type { Residence } from './residence.js';
import { nameOf } from './views.js';

/** The two commonest roles are settled without a search, which a small call notices. */
function isWritten(role: OperandRole): boolean {
  return role === 'output' || (role !== 'input' && ROLES[role].isWritten === true);
}

/** A map's result may be exactly something that it reads, and `grad` may be `x`. */
function mayCoincide(written: OperandRole, other: OperandRole, isMap: boolean): boolean {
  if (isMap) return other !== 'sink' && !isWritten(other);
  return written === 'lossGradient' && other === 'input';
}

/** The same elements and separate memory both pass, so the slow look at the memory can be spared. */
function isSameDenseSpan(a: Operand<unknown>, b: Operand<unknown>): boolean {
  return (a.layout ?? b.layout) === undefined && isSameSpan(a.storage as Span, b.storage as Span);
}

function checkPair<Storage>(
  residence: Residence<Storage>,
  { operands }: Call<Storage>,
  written: Given<Storage>,
  other: Given<Storage>,
  allowsSame: boolean,
): void {
  const a = written.operand as Operand<Storage & Span>;
  const b = other.operand as Operand<Storage & Span>;
  if (a.elements === 0 || b.elements === 0 || !residence.meet(a.storage, b.storage)) return;
  const [name, otherName] = [nameOf(written.role, operands), nameOf(other.role, operands)];
  const overlap = overlapOf(a.storage, b.storage, a.layout, b.layout, `${name} and ${otherName}`);
  if (overlap === 'none' || (overlap === 'same' && allowsSame)) return;
  throw invalid(
    allowsSame
      ? `${name} partly overlaps ${otherName}; pass exactly the same elements, or separate memory.`
      : `${name} overlaps ${otherName}; give it its own memory.`,
  );
}

/** Nothing that a call writes may overlap another operand, unless the two may coincide and do. */
export function checkAliasing<Storage>(
  residence: Residence<Storage>,
  call: Call<Storage>,
  isMap: boolean,
): void {
  for (let written = call.given.next; written !== null; written = written.next) {
    if (!isWritten(written.role)) continue;
    for (let other: Given<Storage> | null = call.given; other !== null; other = other.next) {
      if (other === written) continue;
      const allowsSame = mayCoincide(written.role, other.role, isMap);
      if (allowsSame && isSameDenseSpan(written.operand, other.operand)) continue;
      checkPair(residence, call, written, other, allowsSame);
    }
  }
}
