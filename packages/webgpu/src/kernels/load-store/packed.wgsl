// The load of a tensor in which every pack of four elements is whole and aligned. `ReadWord` is
// then a vector that holds one pack, as packed-float.wgsl and packed-half.wgsl define it.

alias PackWords = ReadWord;

// Loads the pack that starts at `element`. A pack that is not wanted loads index
// 0, which avoids a branch.
fn readPack(source: u32, element: u32, wanted: Flags) -> PackWords {
  return readWord(source, select(0u, element >> 2, wanted.x));
}
