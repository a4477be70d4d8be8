// Whole words of the named tensors, for every access but the atomic one.

alias WrittenWord = ReadWord;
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
