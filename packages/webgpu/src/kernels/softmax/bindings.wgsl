// The buffers of softmax, logSoftmax and their gradients. Binding 4 depends on the direction.

@group(0) @binding(5) var<storage, read_write> output: array<WrittenWord>;
@group(0) @binding(6) var<storage, read_write> undropped: array<WrittenWord>;
// The key and the sum of each slice, between the two phases.
@group(0) @binding(7) var<storage, read_write> partials: array<vec2u>;
