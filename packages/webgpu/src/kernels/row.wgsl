// The types and helpers of the kernels that run along the last axis. A thread works on one row at a
// time, and all four elements that it loads together (a pack) belong to that row. Its `Total`, the
// running maximum and sum of exponentials, is therefore made of scalars. column.wgsl defines the
// same names as vectors, for the other axes.

alias Key = i32;
alias Word = u32;
alias Amount = f32;
alias Flag = bool;

fn keyOfPack(keys: vec4i) -> Key {
  return max(max(keys.x, keys.y), max(keys.z, keys.w));
}

fn sumOfPack(terms: vec4f) -> Amount {
  return (terms.x + terms.y) + (terms.z + terms.w);
}

// Keeps the largest of a pack's terms and `total.top` in `total.top`, and
// gives the sum of the others.
fn sumExceptTop(total: ptr<function, Total>, terms: vec4f) -> Amount {
  let high = max(terms.xy, terms.zw);
  let highest = max(high.x, high.y);
  let others = vec4f(min(terms.xy, terms.zw), min(high.x, high.y), min(highest, (*total).top));
  (*total).top = max(highest, (*total).top);
  return sumOfPack(others);
}

// Stores the total of a slice, a consecutive part of a long row, in `partials`, for a later
// dispatch to merge with the row's other slices.
fn storePartial(index: u32, total: Total) {
  partials[index] = vec2u(bitcast<u32>(total.key), bitcast<u32>(total.sum));
}

fn partialAt(index: u32) -> Total {
  return totalOf(bitcast<Key>(partials[index].x), bitcast<Amount>(partials[index].y));
}
