// Computes addresses for the kernels that run along the last axis, where the elements of a row are
// consecutive in memory. A thread loads them in packs of four. A long row may be cut into
// consecutive slices, and the threads that work on one row or slice are called a team.

// The part of a row that one team of threads works on, which is either the whole row or one slice
// of it.
struct Row {
  index: u32,
  // The position in the row at which the slice starts. It is 0 for a whole row.
  depth: u32,
  // The first pack starts at the index `first` of a dense tensor, and at `at` in the binding of
  // each tensor.
  first: u32,
  at: vec4u,
  bias: u32,
  mask: u32,
  // These three count elements from the start of the first pack. The slice runs from
  // `lead`, which is 0 or 1 as `maxLead` explains, up to `end`, and the causal rule masks
  // everything from `visibleEnd` on.
  lead: u32,
  end: u32,
  visibleEnd: u32,
}

alias Line = Row;

// Gives the distance in elements from one row to the next, in the input, gradient, output and
// undropped (before dropout) tensors.
fn pitches() -> vec4u {
  let given = job.problem.pitches;
  let ofViews = vec4u(given.input, given.gradient, given.output, given.undropped);
  return select(vec4u(job.problem.length), ofViews, given.isSet != 0);
}

// Gives 1 if a row's first pack may start one element before the row, and otherwise 0. A row of
// 16-bit results that starts in the middle of a 32-bit word does that, so that its packs are
// aligned with the output's words.
fn maxLead() -> u32 {
  return select(0u, job.derived.maxLead, SHARES_WORDS);
}

// Describes the slice of row `index` that starts at the position `depth`. A team with no work left
// passes false for `exists` and gets an empty row, because its threads must still reach the
// workgroup's barriers.
fn rowOf(index: u32, depth: u32, exists: bool) -> Row {
  let starts = asVector(job.bound.origins) + index * pitches();
  let lead = (starts[OUTPUT] + depth) & maxLead();
  let count = select(0u, min(job.sliceLength, job.problem.length - depth), exists);
  var visible = count;
  if MASKS && job.problem.causal.isSet != 0 {
    // An offset of length - 1 already keeps the whole row, and a larger one could overflow the sum
    // below.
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
  let at = pack * 4 + IN_PACK;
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

// Gives the number of packs that cover `count` elements, allowing for a first pack that
// starts one element early.
fn packsFor(count: u32) -> u32 {
  return (count + maxLead() + 3) >> 2;
}

// Gives the positions of a pack's elements, counted from the start of the slice. An element before
// the slice wraps round to a huge u32, so a single comparison with the end rejects it too.
fn columnsIn(row: Row, pack: u32) -> vec4u {
  return pack * 4 + IN_PACK - row.lead;
}

fn packOf(row: Row, column: u32) -> u32 {
  return (column + row.lead) / 4;
}

// Along a row, the one-byte mask has a stride of 0 or 1. A pack's mask bytes therefore lie in at
// most two words, which are those of its first and its last element.
alias MaskWords = vec2u;

fn readMask(place: Place) -> MaskWords {
  let index = select(vec2u(), (place.mask.xw + job.bound.maskOrigin) >> vec2u(2), any(place.visible));
  return vec2u(mask[index.x], mask[index.y]);
}

fn keptBy(place: Place, words: MaskWords) -> Flags {
  // This joins the two words into the pack's four bytes. If the pack starts on a word boundary,
  // both shifts are 0, and the OR is harmless because both words are the same.
  let shift = (place.mask.x + job.bound.maskOrigin) * 8;
  let bytes = (words.x >> (shift & 31)) | (words.y << ((32 - shift) & 31));
  return (vec4u(bytes) & (vec4u(0xff) << (IN_PACK * 8 * job.problem.mask.axisStride))) != vec4u();
}
