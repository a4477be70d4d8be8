// Four neighbouring columns along an axis that is not the last, and the totals of their slices.

alias Key = vec4i;
alias Word = vec4u;
alias Amount = vec4f;
alias Flag = Flags;

// Each element of a pack is of another line.
fn keyOfPack(keys: vec4i) -> Key {
  return keys;
}

fn sumOfPack(terms: vec4f) -> Amount {
  return terms;
}

// In each row, keeps the larger of the new term and `total.top` in `total.top`, and gives the smaller.
fn sumExceptTop(total: ptr<function, Total>, terms: vec4f) -> Amount {
  let smaller = min(terms, (*total).top);
  (*total).top = max(terms, (*total).top);
  return smaller;
}

// The total of whole columns, or of a slice of them, from a running one.
fn finished(total: Total) -> Total {
  if omitsOne() {
    return totalOf(total.peak, rebased(total, total.peak).sum);
  }
  return total;
}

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
