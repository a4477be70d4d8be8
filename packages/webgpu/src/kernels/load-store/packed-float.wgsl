// float32 whose lines are whole packs of four: one 128-bit access.

alias ReadWord = vec4u;

fn unpacked(words: PackWords, element: u32) -> vec4u {
  return words;
}

fn writePack(tensor: u32, element: u32, owned: Flags, bits: vec4u) {
  writeWord(tensor, element >> 2, bits);
}
