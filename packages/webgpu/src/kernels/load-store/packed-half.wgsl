// A half type whose lines are whole packs of four: one 64-bit access.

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
