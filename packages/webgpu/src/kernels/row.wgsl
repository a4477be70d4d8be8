// A row along the last axis, or a slice of one, as packs of four.

struct Row {
  first: u32,
  bias: u32,
  mask: u32,
  // In elements from `first`.
  lead: u32,
  end: u32,
  visibleEnd: u32,
}

// A unit past the last has no elements, so that its threads can still take part in reductions.
fn rowOf(index: u32, depth: u32, exists: bool) -> Row {
  let start = index * job.length + depth;
  let lead = start % PACK_ALIGNMENT;
  let count = select(0u, min(job.sliceLength, job.length - depth), exists);
  var visible = count;
  if job.causalQueries != 0 {
    let kept = u32(max(0, i32(index % job.causalQueries) + job.causalOffset + 1));
    visible = min(count, kept - min(kept, depth));
  }
  let biasAt = offsetOf(job.bias.outer, vec4u(index)).x + (depth - lead) * job.bias.axisStride;
  let maskAt = offsetOf(job.mask.outer, vec4u(index)).x + (depth - lead) * job.mask.axisStride;
  return Row(start - lead, biasAt, maskAt, lead, lead + count, lead + visible);
}

fn placeIn(row: Row, pack: u32) -> Place {
  let at = pack * 4 + LANE;
  let isInside = at >= vec4u(row.lead);
  return Place(
    row.first + at.x,
    row.bias + at * job.bias.axisStride,
    row.mask + at * job.mask.axisStride,
    isInside & (at < vec4u(row.end)),
    isInside & (at < vec4u(row.visibleEnd)),
  );
}
