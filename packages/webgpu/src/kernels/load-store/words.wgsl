// Reads and writes one item of a tensor's binding, where `source` or `tensor` is INPUT, GRADIENT,
// OUTPUT or UNDROPPED. This file serves every element type and alignment except unaligned 16-bit
// tensors, for which unaligned-half.wgsl has versions with atomics.

alias WrittenWord = ReadWord;
// No two threads ever write to the same 32-bit word in the tensors that this file serves.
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
