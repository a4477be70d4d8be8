// A row along the last axis, or a slice of one, as packs of four.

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
  let lead = start & (PACK_ALIGNMENT - 1);
  let count = select(0u, min(job.sliceLength, job.length - depth), exists);
  var visible = count;
  if EXTRAS && job.causalQueries != 0 {
    let kept = u32(max(0, i32(index % job.causalQueries) + job.causalOffset + 1));
    visible = min(count, kept - min(kept, depth));
  }
  let biasAt = offsetOf(job.bias.outer, index) + (depth - lead) * job.bias.axisStride;
  let maskAt = offsetOf(job.mask.outer, index) + (depth - lead) * job.mask.axisStride;
  return Row(start - lead, biasAt, maskAt, lead, lead + count, lead + visible);
}

fn placeIn(row: Row, pack: u32) -> Place {
  let at = pack * 4 + LANE;
  let isInside = Flags(PACK_ALIGNMENT == 1) | (at >= vec4u(row.lead));
  var owned = Flags(at.x < row.end);
  if !IS_PACKED {
    owned = isInside & (at < vec4u(row.end));
  }
  var visible = owned;
  if EXTRAS {
    visible &= at < vec4u(row.visibleEnd);
  }
  let biasAt = row.bias + at * job.bias.axisStride;
  return Place(row.first + at.x, biasAt, row.mask + at * job.mask.axisStride, owned, visible);
}
