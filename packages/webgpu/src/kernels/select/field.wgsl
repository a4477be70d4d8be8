// The entries that a unit chooses among: a row, a slice of one, or the shortlist of a row's slices.
// A last slice is made up to full length with -Infinity, which comes behind all of the row.

struct Field {
  row: Row,
  // The position at which a slice starts.
  depth: u32,
  // Where a shortlist starts.
  first: u32,
  count: u32,
}

struct Entries {
  // -Infinity where there is no entry.
  logits: vec4u,
  positions: vec4u,
  exist: Flags,
}

fn isShortlist() -> bool {
  return job.items != 0;
}

fn fieldSize() -> u32 {
  return select(job.sliceLength, job.items, isShortlist());
}

// Enough for any field, wherever in a word it starts.
fn fieldPacks() -> u32 {
  return (fieldSize() + PACK_ALIGNMENT + 2) / 4;
}

fn fieldOf(index: u32, slice: u32, exists: bool) -> Field {
  let depth = slice * job.sliceLength;
  let row = rowOf(job.firstOuter + index, depth, exists);
  return Field(row, depth, index * job.items, select(0u, fieldSize(), exists));
}

fn entriesIn(field: Field, pack: u32) -> Entries {
  if isShortlist() {
    let exist = pack * 4 + LANE < vec4u(field.count);
    let at = select(vec4u(), field.first + pack * 4 + LANE, exist);
    return Entries(
      select(MINUS_INFINITY, logitsListedAt(at), exist),
      positionsListedAt(at),
      exist,
    );
  }
  let offsets = pack * 4 + LANE - field.row.lead;
  let logits = load(placeIn(field.row, pack)).value;
  return Entries(logits, field.depth + offsets, offsets < vec4u(field.count));
}

fn logitsListedAt(at: vec4u) -> vec4u {
  return vec4u(listedLogits[at.x], listedLogits[at.y], listedLogits[at.z], listedLogits[at.w]);
}

fn positionsListedAt(at: vec4u) -> vec4u {
  return vec4u(
    listedPositions[at.x],
    listedPositions[at.y],
    listedPositions[at.z],
    listedPositions[at.w],
  );
}
