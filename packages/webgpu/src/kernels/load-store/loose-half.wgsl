// A half type at any width, pitch and offset. The halves of one word may have two owners, so the
// words are atomic.

alias ReadWord = u32;
alias WrittenWord = atomic<u32>;
alias PackWords = vec3u;
// Packs of a row start on a word of the output, so only its two ends can share one.
const SHARES_WORDS = true;

// The three words that a pack may touch. It may start just before its binding, and so wrap round.
fn wordsOfPack(element: u32) -> vec3u {
  return (element + vec3u(0, 2, 4)) >> vec3u(1);
}

// Four halves as those words.
fn asWords(halves: vec4u, isOdd: bool) -> vec3u {
  let low = select(vec3u(halves.xz, 0), vec3u(0, halves.yw), isOdd);
  let high = select(vec3u(halves.yw, 0), vec3u(halves.xz, 0), isOdd);
  return low | (high << vec3u(16));
}

fn bitsInWords(chosen: Flags, isOdd: bool) -> vec3u {
  return asWords(select(vec4u(), vec4u(0xffff), chosen), isOdd);
}

fn readWord(source: u32, index: u32) -> u32 {
  if source == OUTPUT {
    return atomicLoad(&output[index]);
  }
  if source == GRADIENT {
    return gradient[index];
  }
  return input[index];
}

fn readPack(source: u32, element: u32, wanted: Flags) -> PackWords {
  let index = select(vec3u(), wordsOfPack(element), bitsInWords(wanted, (element & 1) == 1) != vec3u());
  return vec3u(readWord(source, index.x), readWord(source, index.y), readWord(source, index.z));
}

fn unpacked(words: PackWords, element: u32) -> vec4u {
  let isOdd = (element & 1) == 1;
  let halves = select(words.xxyy >> vec4u(0, 16, 0, 16), words.xyyz >> vec4u(16, 0, 16, 0), isOdd);
  return widen(job.problem.dataType, halves & vec4u(0xffff));
}

fn writeWord(tensor: u32, index: u32, word: u32) {
  if isInOutput(tensor) {
    atomicStore(&output[index], word);
  } else {
    atomicStore(&undropped[index], word);
  }
}

// Sets the bits of `owned` in one word, and leaves the others to whoever owns them.
fn writeBits(tensor: u32, index: u32, owned: u32, word: u32) {
  if owned == 0xffffffff {
    writeWord(tensor, index, word);
  } else if owned != 0 {
    if isInOutput(tensor) {
      atomicAnd(&output[index], ~owned);
      atomicOr(&output[index], word & owned);
    } else {
      atomicAnd(&undropped[index], ~owned);
      atomicOr(&undropped[index], word & owned);
    }
  }
}

fn writePack(tensor: u32, element: u32, owned: Flags, bits: vec4u) {
  if widensOutput() {
    writeFloats(tensor, element, owned, bits);
    return;
  }
  let isOdd = (element & 1) == 1;
  let index = wordsOfPack(element);
  let words = asWords(narrow(bits), isOdd);
  let own = bitsInWords(owned, isOdd);
  writeBits(tensor, index.x, own.x, words.x);
  writeBits(tensor, index.y, own.y, words.y);
  writeBits(tensor, index.z, own.z, words.z);
}
