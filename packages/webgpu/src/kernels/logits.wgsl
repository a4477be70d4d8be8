// The buffers that every reduction reads its logits from.

@group(0) @binding(1) var<storage, read> input: array<ReadWord>;
@group(0) @binding(2) var<storage, read> bias: array<u32>;
@group(0) @binding(3) var<storage, read> mask: array<u32>;

// The access files name these, but no reduction reaches them. As bindings they would take two of
// the eight that a device must offer.
var<private> gradient: array<ReadWord, 1>;
var<workgroup> undropped: array<WrittenWord, 1>;
