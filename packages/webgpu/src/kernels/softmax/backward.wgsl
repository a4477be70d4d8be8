// Binding 4 of softmaxBackward and logSoftmaxBackward holds the incoming gradient, `dy`. Shared
// code also names `sideInput`, the attention sinks, which only a forward operation reads, so a
// dummy variable stands in.

@group(0) @binding(4) var<storage, read> gradient: array<ReadWord>;
var<private> sideInput: array<u32, 1>;
