// The candidate pool of a unit: a row, a slice of one, or the shortlist of a row's slices.
// A last slice is made up to full length with -Infinity, which comes behind all of the row.

struct Pool {
  row: Row,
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

fn poolSize() -> u32 {
  return select(job.sliceLength, job.items, isShortlist());
}

fn poolPacks() -> u32 {
  return packsFor(poolSize());
}

fn poolOf(index: u32, slice: u32, exists: bool) -> Pool {
  let row = rowOf(job.tile.firstOuter + index, slice * job.sliceLength, exists);
  return Pool(row, index * job.items, select(0u, poolSize(), exists));
}

fn entriesIn(pool: Pool, cursor: Cursor) -> Entries {
  let pack = cursor.at;
  if isShortlist() {
    let exist = pack * 4 + LANE < vec4u(pool.count);
    let at = select(vec4u(), pool.first + pack * 4 + LANE, exist);
    return Entries(
      select(MINUS_INFINITY, logitsListedAt(at), exist),
      positionsListedAt(at),
      exist,
    );
  }
  let offsets = columnsIn(pool.row, pack);
  let logits = load(pool.row, cursor).value;
  return Entries(logits, pool.row.depth + offsets, offsets < vec4u(pool.count));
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
