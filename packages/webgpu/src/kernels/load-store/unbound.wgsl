// Dummy variables for the reductions (logSumExp, crossEntropy, topK and sample). The shared load
// and store code names `gradient` and `undropped`, but no reduction runs those branches. Real
// bindings would use up two of the eight storage buffers that a device is required to offer.

var<private> gradient: array<ReadWord, 1>;
var<workgroup> undropped: array<WrittenWord, 1>;
