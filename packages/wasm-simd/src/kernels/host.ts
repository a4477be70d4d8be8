// The module's imports, which take this file's name.

/** Makes one block of a sliced row the job's tile. Only the calling thread may ask. */
export declare function fetchBlock(block: u32): void;
