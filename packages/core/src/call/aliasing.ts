import { invalid } from '../errors.js';
import type { Operands } from '../interface/problem.js';
import { isSameSpan, overlapOf, type Span } from '../tensor/overlap.js';
import type { OperandRole, View } from './call.js';
import type { Residence } from './residence.js';
import { nameOf } from './views.js';

/** What a call reads, and from `GRAD` on, what it writes. */
const ROLES: readonly OperandRole[] = [
  'input',
  'gradient',
  'bias',
  'mask',
  'targets',
  'weight',
  'sink',
  'history',
  'lossGradient',
  'output',
  'undropped',
  'indices',
];
const SINK = 6;
const GRAD = 8;

/** For two of `ROLES` that lie in one range of memory. */
function checkPair(
  operands: Operands<unknown>,
  views: readonly View[],
  at: number,
  before: number,
  mayCoincide: boolean,
): void {
  const roles = [ROLES[at], ROLES[before]];
  const [a, b] = roles.map((role) => operands[role] as Span);
  const [ofA, ofB] = roles.map((role) => views.find((view) => view.role === role)?.layout);
  const [name, otherName] = roles.map((role) => nameOf(role, operands));
  const overlap = overlapOf(a, b, ofA, ofB, `${name} and ${otherName}`);
  if (overlap === 'none' || (overlap === 'same' && mayCoincide)) return;
  throw invalid(
    mayCoincide
      ? `${name} partly overlaps ${otherName}; pass exactly the same elements, or separate memory.`
      : `${name} overlaps ${otherName}; give it its own memory.`,
  );
}

/** A map's result may be exactly something that it reads, and `grad` may be `x`. Nothing else may overlap. */
export function checkAliasing<Storage>(
  residence: Residence<Storage>,
  operands: Operands<Storage | null>,
  views: readonly View[],
  isMap: boolean,
): void {
  const { input, gradient, bias, mask, targets, weight, sink = null, history = null } = operands;
  const { lossGradient, output, undropped, indices } = operands;
  if (output === null && lossGradient === null && undropped === null) return;
  // Looking them up by `ROLES` would be a tenth of a small call.
  const all = [
    input,
    gradient,
    bias,
    mask,
    targets,
    weight,
    sink,
    history,
    lossGradient,
    output,
    undropped,
    indices,
  ];
  for (let at = GRAD; at < all.length; at++) {
    const written = all[at];
    for (let before = 0; written !== null && before < at; before++) {
      const other = all[before];
      if (other === null) continue;
      const mayCoincide = isMap ? before < SINK : at === GRAD && before === 0;
      // The same elements and separate memory both pass, so the slow look at the memory is spared.
      if (mayCoincide && views.length === 0 && isSameSpan(written as Span, other as Span)) continue;
      if (residence.meet(written, other)) checkPair(operands, views, at, before, mayCoincide);
    }
  }
}
