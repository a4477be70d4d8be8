// The types and helpers of the column kernels, which run along an axis that is not the last.
// Each row of the softmax is then a column in memory, and a pack of four neighbouring elements
// holds one element from each of four rows. A thread works on those four rows at once, so its
// `Total`, the running maximum and sum of exponentials, is made of vectors. row.wgsl defines the
// same names for the last axis.

alias Key = vec4i;
alias Word = vec4u;
alias Amount = vec4f;
alias Flag = Flags;

// The four elements of a pack belong to four different rows, so this function and `sumOfPack` have
// nothing to reduce.
fn keyOfPack(keys: vec4i) -> Key {
  return keys;
}

fn sumOfPack(terms: vec4f) -> Amount {
  return terms;
}

// In each row, keeps the larger of the new term and `total.top` in
// `total.top`, and gives the smaller.
fn sumExceptTop(total: ptr<function, Total>, terms: vec4f) -> Amount {
  let smaller = min(terms, (*total).top);
  (*total).top = max(terms, (*total).top);
  return smaller;
}

// Finishes the total of a row, or of a slice (a consecutive part) of one. To save work, a running
// sum is relative to `total.key`, which may be a little below the true maximum, `total.peak`. With
// `omitsOne()`, later code takes the largest term, which the sum leaves out, to be exactly 1. That
// holds only relative to the true maximum, so the sum is then rescaled to it.
fn withExactMax(total: Total) -> Total {
  if omitsOne() {
    return totalOf(total.peak, rebased(total, total.peak).sum);
  }
  return total;
}

// Loads the totals of one slice of four rows, which `storePartial` stored at four consecutive
// indices.
fn partialAt(index: u32) -> Total {
  let a = partials[index];
  let b = partials[index + 1];
  let c = partials[index + 2];
  let d = partials[index + 3];
  let sums = bitcast<Amount>(vec4u(a.y, b.y, c.y, d.y));
  return totalOf(bitcast<Key>(vec4u(a.x, b.x, c.x, d.x)), sums);
}

fn storePartial(index: u32, total: Total) {
  for (var k = 0u; k < 4; k++) {
    partials[index + k] = vec2u(bitcast<u32>(total.key[k]), bitcast<u32>(total.sum[k]));
  }
}
