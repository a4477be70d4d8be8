// Binding 4 of softmaxBackward and logSoftmaxBackward holds the incoming gradient, `dy`. Shared
// code also names `sideInput`, a binding that only a forward operation reads, so a dummy variable
// stands in for it.

@group(0) @binding(4) var<storage, read> gradient: array<ReadWord>;
var<private> sideInput: array<u32, 1>;
