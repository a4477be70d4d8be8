// Where the packs of a row, or of a slice of one, are.

struct Row {
  index: u32,
  // The position in the row at which the slice starts. It is 0 for a whole row.
  depth: u32,
  // As `element` and `at` of its first pack's place.
  first: u32,
  at: vec4u,
  bias: u32,
  mask: u32,
  // In elements from `first`.
  lead: u32,
  end: u32,
  visibleEnd: u32,
}

alias Line = Row;

fn pitches() -> vec4u {
  let given = job.problem.pitches;
  let ofViews = vec4u(given.input, given.gradient, given.output, given.undropped);
  return select(vec4u(job.problem.length), ofViews, given.isSet != 0);
}

// How many elements before a row its first pack may start, so as to start on a word of the output.
fn maxLead() -> u32 {
  return select(0u, job.derived.maxLead, SHARES_WORDS);
}

// A unit past the last has no elements, so that its threads can still take part in reductions.
fn rowOf(index: u32, depth: u32, exists: bool) -> Row {
  let starts = byName(job.bound.origins) + index * pitches();
  let lead = (starts[OUTPUT] + depth) & maxLead();
  let count = select(0u, min(job.sliceLength, job.problem.length - depth), exists);
  var visible = count;
  if MASKS && job.problem.causal.isSet != 0 {
    // No more can be kept, and the sum below could overflow.
    let offset = min(job.problem.causal.offset, i32(job.problem.length) - 1);
    let kept = u32(max(0, i32(index % job.problem.causal.queries) + offset + 1));
    visible = min(count, kept - min(kept, depth));
  }
  let column = depth - lead;
  let biasAt = offsetOf(BIAS + OUTER, index) + column * job.problem.bias.axisStride;
  let maskAt = offsetOf(MASK + OUTER, index) + column * job.problem.mask.axisStride;
  let first = index * job.problem.length + column;
  let at = starts + column;
  return Row(index, depth, first, at, biasAt, maskAt, lead, lead + count, lead + visible);
}

fn placeIn(row: Row, pack: u32) -> Place {
  let at = pack * 4 + LANE;
  let isInside = Flags(!SHARES_WORDS) | (at >= vec4u(row.lead));
  var owned = Flags(at.x < row.end);
  if !IS_PACKED {
    owned = isInside & (at < vec4u(row.end));
  }
  var visible = owned;
  if MASKS {
    visible &= at < vec4u(row.visibleEnd);
  }
  let biasAt = row.bias + at * job.problem.bias.axisStride;
  let maskAt = row.mask + at * job.problem.mask.axisStride;
  return Place(row.first + at.x, row.at + at.x, biasAt, maskAt, owned, visible);
}

// Enough for `count` columns, wherever in a word they start.
fn packsFor(count: u32) -> u32 {
  return (count + maxLead() + 3) >> 2;
}

// Counted from the start of the slice. Those before it wrap round, and so are past any end.
fn columnsIn(row: Row, pack: u32) -> vec4u {
  return pack * 4 + LANE - row.lead;
}

fn packOf(row: Row, column: u32) -> u32 {
  return (column + row.lead) / 4;
}

// Along a row the mask's stride is 0 or 1, so a pack's bytes lie in the words of its two ends.
alias MaskWords = vec2u;

fn readMask(place: Place) -> MaskWords {
  let index = select(vec2u(), (place.mask.xw + job.bound.maskOrigin) >> vec2u(2), any(place.visible));
  return vec2u(mask[index.x], mask[index.y]);
}

fn keptBy(place: Place, words: MaskWords) -> Flags {
  // With no shift, both are the same word.
  let shift = (place.mask.x + job.bound.maskOrigin) * 8;
  let bytes = (words.x >> (shift & 31)) | (words.y << ((32 - shift) & 31));
  return (vec4u(bytes) & (vec4u(0xff) << (LANE * 8 * job.problem.mask.axisStride))) != vec4u();
}
