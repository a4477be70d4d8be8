// Access to float16 and bfloat16 tensors whose widths, row strides and offsets are all multiples
// of four elements. Each pack of four elements is then a single 64-bit load or store, or two
// stores if the output is float32.

alias ReadWord = vec2u;

fn unpacked(words: PackWords, element: u32) -> vec4u {
  return widen(job.problem.dataType, (words.xxyy >> vec4u(0, 16, 0, 16)) & vec4u(0xffff));
}

fn writePack(tensor: u32, element: u32, owned: Flags, bits: vec4u) {
  if widensOutput() {
    writeWord(tensor, element >> 1, bits.xy);
    writeWord(tensor, (element >> 1) + 1, bits.zw);
    return;
  }
  let halves = narrow(bits);
  writeWord(tensor, element >> 2, halves.xz | (halves.yw << vec2u(16)));
}
