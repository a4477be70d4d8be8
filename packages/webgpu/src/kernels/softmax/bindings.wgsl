// The writable bindings of softmax, logSoftmax and their gradients. Binding 4 depends on the
// direction, so forward.wgsl and backward.wgsl declare it.

@group(0) @binding(5) var<storage, read_write> output: array<WrittenWord>;
// `undropped` receives the probabilities as they were before dropout, if the call asks for them.
@group(0) @binding(6) var<storage, read_write> undropped: array<WrittenWord>;
// When rows are cut into slices, the first dispatch stores each slice's maximum and sum here for
// the second.
@group(0) @binding(7) var<storage, read_write> partials: array<vec2u>;
