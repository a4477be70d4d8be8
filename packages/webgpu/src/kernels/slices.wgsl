// The totals of a row's slices, between the two phases of a reduction.

fn asPartial(key: Key, sum: Amount) -> vec2u {
  return vec2u(bitcast<u32>(key), bitcast<u32>(sum));
}

// One thread's share of the slices from `first` to `end`, under the highest of their keys.
fn totalOfSlices(first: u32, end: u32) -> Total {
  var own = emptyTotal();
  for (var at = first; at < end; at += job.lanes) {
    own.key = max(own.key, bitcast<Key>(partials[at].x));
  }
  for (var at = first; at < end; at += job.lanes) {
    addTerm(&own, rebased(bitcast<Amount>(partials[at].y), bitcast<Key>(partials[at].x), own.key));
  }
  return own;
}
