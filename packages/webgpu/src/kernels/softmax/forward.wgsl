// Binding 4 of softmax and logSoftmax holds the attention sinks, which are one extra logit
// for each row. There is no incoming gradient, but shared code names `gradient`, so a
// dummy variable stands in.

@group(0) @binding(4) var<storage, read> sideInput: array<u32>;
var<private> gradient: array<ReadWord, 1>;
