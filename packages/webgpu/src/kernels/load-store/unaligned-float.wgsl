// Loads and stores float32 one word at a time. It serves tensors whose width, row stride or offset
// is not a multiple of four elements, where a 128-bit access would be misaligned.

alias ReadWord = u32;
alias PackWords = vec4u;

fn readPack(source: u32, element: u32, wanted: Flags) -> PackWords {
  let index = select(vec4u(), element + IN_PACK, wanted);
  let low = vec2u(readWord(source, index.x), readWord(source, index.y));
  return vec4u(low, readWord(source, index.z), readWord(source, index.w));
}

fn unpacked(words: PackWords, element: u32) -> vec4u {
  return words;
}

fn writePack(tensor: u32, element: u32, owned: Flags, bits: vec4u) {
  writeFloats(tensor, element, owned, bits);
}
