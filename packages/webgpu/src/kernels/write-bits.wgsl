// Writes some bytes of one 32-bit word and keeps the others. WebGPU's copies move only whole words,
// so an upload that starts or ends within a word runs this kernel, with a single thread, for that
// word.

@group(0) @binding(0) var<uniform> job: WordPatch;
@group(0) @binding(1) var<storage, read_write> words: array<u32>;

@compute @workgroup_size(1)
fn main() {
  words[job.index] = (words[job.index] & job.kept) | job.bits;
}
