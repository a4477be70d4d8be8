// Declares the functions that the module imports from JavaScript. AssemblyScript uses this file's
// name, `host`, as their namespace.

/**
 * Copies one block (2,048 elements) of a row that is too long to stay in WebAssembly memory, and
 * points the kernels' parameters, `job.tile`, at it. Only the calling thread may use this, as
 * workers cannot reach the caller's arrays.
 */
export declare function fetchBlock(block: u32): void;
