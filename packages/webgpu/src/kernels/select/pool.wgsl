// Reads the candidates from which a team of threads selects in topK and sample. A pool of
// candidates is a whole row, one slice (a consecutive part) of a long row, or a shortlist, which
// holds the best `k` entries of each of a row's slices. A row's last slice is padded to full length
// with -Infinity. The padding has positions beyond the row, so it ranks behind every real token.

struct Pool {
  row: Row,
  // The index at which the row's shortlist starts in `listedLogits` and `listedPositions`.
  first: u32,
  // The number of candidates. It is 0 for a team that has no work left.
  count: u32,
}

// Four consecutive candidates of a pool.
struct Entries {
  // The bits of the logits, with -Infinity wherever `exist` is false.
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
    let exist = pack * 4 + IN_PACK < vec4u(pool.count);
    let at = select(vec4u(), pool.first + pack * 4 + IN_PACK, exist);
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
