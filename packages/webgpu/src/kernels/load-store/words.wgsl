// Reads and writes one item of a tensor's binding, where `source` or `tensor` is INPUT, GRADIENT,
// OUTPUT or UNDROPPED. Every kind of access uses this file except unaligned-half.wgsl, which needs
// atomics.

alias WrittenWord = ReadWord;
// No two threads ever write to the same 32-bit word with these kinds of access.
const SHARES_WORDS = false;

fn readWord(source: u32, index: u32) -> ReadWord {
  if source == OUTPUT {
    return output[index];
  }
  if source == GRADIENT {
    return gradient[index];
  }
  return input[index];
}

fn writeWord(tensor: u32, index: u32, word: ReadWord) {
  if isInOutput(tensor) {
    output[index] = word;
  } else {
    undropped[index] = word;
  }
}
