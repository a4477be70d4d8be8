// The `gradients` group compares the backward operations with finite differences of the forward
// ones. Other tests of the backward operations take their expected values from the spec's code, so
// only these would expose a wrong backward formula in the spec itself.

import type { HostTensor, Operation } from '@softmax/core';
import { decodeFloats, encodeFloats, expectation } from '@softmax/core/spec';
import { type Call, nameCall, product, type Variant } from '../call/call.js';
import { requireKernel } from '../call/checked-call.js';
import { type CallData, invoke, makeData, optionsFor } from '../call/data.js';
import { judge } from '../call/judge.js';
import { seededRandom } from '../call/random.js';
import type { Case } from '../suite/case.js';
import { passFailCase } from '../suite/case.js';
import { withValidDropout } from './matrix.js';

/** The distance by which a logit is moved in each direction for a central difference. */
const STEP = 2 ** -17;
/**
 * The tolerance is `Σ |dy|` times the sum of two terms. `DIFFERENCE_ERROR` covers the error of a
 * central difference, and `ROUNDING_UNITS` units of roundoff cover the rounding of the forward
 * result.
 */
const DIFFERENCE_ERROR = 2 ** -28;
const ROUNDING_UNITS = 256;
const UNIT = { float32: 2 ** -23, float64: 2 ** -52 } as const;

const FORWARD_OF = { softmaxBackward: 'softmax', logSoftmaxBackward: 'logSoftmax' } as const;

const VARIANTS: readonly Variant[] = [
  {},
  { dims: [1, 67] },
  { dims: [2, 5, 3], axis: 1 },
  { scale: -0.6, temperature: 0.8 },
  { bias: { dims: [3, 7] } },
  { mask: { dims: [3, 7] } },
  { causal: true },
  { sink: 0.5, scale: 2 },
  { scale: 0.7, mask: { dims: [7] }, causal: true, dropout: { rate: 0.3, seed: 5 } },
];

/**
 * Differentiates `Σ dy · forward(x)` by each element of `x`, using central differences in float64.
 */
function slopes(forward: Call, data: CallData, dy: Float64Array): Float64Array {
  const x = decodeFloats(data.input.data, forward.type);
  const options = optionsFor(forward, { bias: data.bias, mask: data.mask });
  const lossWith = (at: number, shift: number): number => {
    const shifted = { data: x.with(at, x[at] + shift), dims: forward.dims };
    const inputs = data.targets ? [shifted, data.targets] : [shifted];
    const { exact } = expectation(forward.operation, inputs, options).output;
    return exact.reduce((loss, y, i) => (dy[i] === 0 ? loss : loss + dy[i] * y), 0);
  };
  return x.map((_, at) => (lossWith(at, STEP) - lossWith(at, -STEP)) / (2 * STEP));
}

function gradientCase(backward: Call, operation: Operation, type: keyof typeof UNIT): Case {
  const { dims } = backward;
  const forward = { ...backward, operation };
  // The tolerance here is not one of the spec's bounds, so this is a plain pass-or-fail test, whose
  // error does not count towards the worst error that the suite reports.
  return passFailCase(nameCall(backward), product(dims), async (target, seed) => {
    requireKernel(target, forward);
    requireKernel(target, backward);
    const data = makeData(forward, seed);
    const { bias, mask } = data;
    const undropped = forward.dropout && { ...data.input, data: data.input.data.slice() };
    const output = (await invoke(target.engine, forward, { ...data, undropped })) as HostTensor;

    // A log-probability of -Infinity has no derivative, so its `dy` is set to 0.
    const random = seededRandom(seed + 1);
    const weights = decodeFloats(output.data, type).map((y) =>
      Number.isFinite(y) ? Math.fround(2 * random() - 1) : 0,
    );
    const gradient = { data: encodeFloats(weights, type), dims, type };
    const tensors = { input: undropped ?? output, gradient, bias, mask };
    const dx = (await invoke(target.engine, backward, tensors)) as HostTensor;

    const size = weights.reduce((total, weight) => total + Math.abs(weight), 0);
    const bound = weights.map(() => size * (DIFFERENCE_ERROR + ROUNDING_UNITS * UNIT[type]));
    judge('dx', dx.data, { type, exact: slopes(forward, data, weights), bound }, dims);
  });
}

/**
 * Builds a case that checks the gradient of `crossEntropy`. The loss is a scalar, whose upstream
 * gradient is `gradScale`, or 1 by default.
 */
function lossCase(call: Call, type: keyof typeof UNIT): Case {
  const { dims, features } = call;
  return passFailCase(nameCall(call), product(dims), async (target, seed) => {
    requireKernel(target, call);
    const data = makeData(call, seed);
    const grad = { ...data.input, data: data.input.data.slice() };
    await invoke(target.engine, call, { ...data, grad });
    const factor = features?.gradScale ?? 1;
    const exact = slopes(call, data, Float64Array.of(factor));
    const bound = exact.map(
      () => factor * (dims[0] * DIFFERENCE_ERROR + ROUNDING_UNITS * UNIT[type]),
    );
    judge('grad', grad.data, { type, exact, bound }, dims);
  });
}

const LOSS_VARIANTS: readonly Variant[] = [
  { features: { softcap: 4 } },
  {
    features: { softcap: 2, gradScale: 128 },
    scale: -0.6,
    temperature: 0.8,
    settings: { labelSmoothing: 0.1 },
  },
];

export function* gradients(): Iterable<Case> {
  for (const type of ['float32', 'float64'] as const) {
    const loss = {
      operation: 'crossEntropy',
      type,
      dims: [3, 7],
      classes: { grad: 'apart' },
    } as const;
    for (const variant of LOSS_VARIANTS) yield lossCase({ ...loss, ...variant }, type);
  }
  for (const operation of ['softmaxBackward', 'logSoftmaxBackward'] as const) {
    for (const type of ['float32', 'float64'] as const) {
      for (const variant of VARIANTS) {
        const backward = withValidDropout({ operation, type, dims: [3, 7], ...variant });
        yield gradientCase(backward, FORWARD_OF[operation], type);
      }
    }
  }
}
