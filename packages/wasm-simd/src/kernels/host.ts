// Declares the functions that the module imports from JavaScript. AssemblyScript uses this file's
// name, `host`, as their namespace.

/**
 * Copies one block of a streamed row into memory, and makes it the job's tile. Only the calling
 * thread may use this, as workers cannot reach the caller's arrays.
 */
export declare function fetchBlock(block: u32): void;
