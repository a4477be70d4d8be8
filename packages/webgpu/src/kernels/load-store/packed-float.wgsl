// Access to float32 tensors whose widths, row strides and offsets are all multiples of four
// elements. Each pack of four elements is then a single 128-bit load or store.

alias ReadWord = vec4u;

fn unpacked(words: PackWords, element: u32) -> vec4u {
  return words;
}

fn writePack(tensor: u32, element: u32, owned: Flags, bits: vec4u) {
  writeWord(tensor, element >> 2, bits);
}
