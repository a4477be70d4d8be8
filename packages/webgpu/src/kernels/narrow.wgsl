// Many rows to a workgroup: each takes only the 1 to 64 threads that it fills, in registers.

const PACKS = 4u;
