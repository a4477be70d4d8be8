// The spec as code: the exact answer to any call, the error allowed, and the judge of a result.

export { expectation } from './spec/expectation.js';
export type { Expectation, Expected } from './spec/expected.js';
export { type WorstElement, worstElement } from './spec/judge.js';
export { decodeFloats, encodeFloats } from './tensor/floats.js';
