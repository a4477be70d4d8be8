// A row to a workgroup, in registers. These hold twice what the default workgroup memory would.

const PACKS = 8u;
