// Stores up to four float32 results at any offset. Each is stored as a word of its own, because a
// write to one component of a vector in storage may rewrite the whole vector and so race with a
// neighbouring thread.

fn writeFloats(tensor: u32, element: u32, owned: Flags, bits: vec4u) {
  if owned.x { writeWord(tensor, element, bits.x); }
  if owned.y { writeWord(tensor, element + 1, bits.y); }
  if owned.z { writeWord(tensor, element + 2, bits.z); }
  if owned.w { writeWord(tensor, element + 3, bits.w); }
}
