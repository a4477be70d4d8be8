// Names the kinds of number in a `Problem`, the description of a call that a backend is given.
// `tools/codegen` reads the interfaces in this folder to lay out the struct that each backend's
// kernels receive, and these names tell it how to store a field. A field that is declared as a
// plain `number`, or as an array, does not reach the kernels.

/** A whole number, 1 or more. */
export type Count = number;
/** A whole number, 0 or more. */
export type Size = number;
/** A whole number of either sign. */
export type Offset = number;
/** A whole number that fits a signed 32-bit word. */
export type Int32 = number;
/** A whole number that fits an unsigned 32-bit word. */
export type Uint32 = number;
/** A floating-point number. */
export type Real = number;
