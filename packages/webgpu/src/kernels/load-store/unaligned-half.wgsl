// Loads and stores float16 or bfloat16 at any width, row stride and offset, in packs of four
// neighbouring elements. WGSL can only write whole 32-bit words, and the two 16-bit halves of a
// word may belong to different threads, so the output is declared atomic.

alias ReadWord = u32;
alias WrittenWord = atomic<u32>;
alias PackWords = vec3u;
// This constant makes load-store/rows.wgsl start each pack on a word boundary of the output. Only
// the first and the last word of a row can then be shared with another thread.
const SHARES_WORDS = true;

// Gives the indices of the three words that four halves starting at `element` may touch. A pack may
// start one element before its binding, in which case `element` is -1 as a u32. Adding before
// halving lets the second and third indices wrap round to the right values.
fn wordsOfPack(element: u32) -> vec3u {
  return (element + vec3u(0, 2, 4)) >> vec3u(1);
}

// Arranges four halves in the three words of `wordsOfPack`. With `isOdd`, they start in the middle
// of the first.
fn asWords(halves: vec4u, isOdd: bool) -> vec3u {
  let low = select(vec3u(halves.xz, 0), vec3u(0, halves.yw), isOdd);
  let high = select(vec3u(halves.yw, 0), vec3u(halves.xz, 0), isOdd);
  return low | (high << vec3u(16));
}

// Gives the mask of the bits that the `chosen` elements of a pack take in its three words.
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

// Writes only the bits of `word` that are set in the mask `owned`. A partial write uses atomics,
// because another thread may be writing the other half of the word at the same time.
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
