// The entry point `@softmax/core/spec`. It computes the exact answer to a call and the error that
// is allowed, and compares a backend's result with them.

export { expectation } from './spec/expectation.js';
export type { Expectation, Expected } from './spec/expected.js';
export { type WorstElement, worstElement } from './spec/judge.js';
export { decodeFloats, encodeFloats } from './tensor/floats.js';
