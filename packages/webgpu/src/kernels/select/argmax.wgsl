// A `k` of 1, which is also a greedy token: one pass totals a row and finds its first largest logit.
// A few long rows first have that done for each slice.

// The highest key so far, and where it first came.
struct Best {
  key: Key,
  position: u32,
}

const LAST_POSITION = 0x7fffffffi;

// -0 ties with 0.
fn tied(keys: vec4i) -> vec4i {
  return select(keys, vec4i(), keys == vec4i(-1));
}

// The positions must come after that of `best`.
fn bestOf(best: Best, keys: vec4i, positions: vec4u) -> Best {
  let key = keyOfPack(tied(keys));
  let found = select(vec4u(NO_POSITION), positions, tied(keys) == vec4i(key));
  let first = min(min(found.x, found.y), min(found.z, found.w));
  return Best(max(key, best.key), select(best.position, first, key > best.key));
}

fn runUnit(unit: u32, span: u32) {
  let exists = unit < job.units;
  let index = unit / job.slicesInTile;
  let slice = unit % job.slicesInTile;
  let depth = slice * job.sliceLength;
  let first = firstPartialOf(index);
  useSettingsOf(job.tile.firstOuter + index);

  var own = emptyTotal();
  var best = Best(EMPTY_KEY, depth);
  if job.phase == PHASE_RESULTS {
    let slices = select(0u, job.slices, exists);
    own = totalOfSlices(first + lane, first + slices, job.teamSize);
    for (var at = lane; at < slices; at += job.teamSize) {
      let position = listedPositions[index * slices + at];
      best = bestOf(best, vec4i(partialAt(first + at).key), vec4u(position));
    }
  } else {
    let row = rowOf(job.tile.firstOuter + index, depth, exists);
    for (var cursor = cursorAt(lane, job.teamSize); cursor.at * 4 < row.visibleEnd; cursor = advanced(cursor)) {
      let chunk = load(row, cursor);
      addChunk(&own, chunk);
      best = bestOf(best, keysOf(chunk.value), depth + columnsIn(row, cursor.at));
    }
  }
  let total = totalOfRow(own, span);
  let earliness = select(-1, LAST_POSITION - i32(best.position), best.key == tied(vec4i(total.key)).x);
  var position = u32(LAST_POSITION - keyOfRow(earliness, span));
  if exists && lane == 0 {
    if job.phase == PHASE_SLICE_TOTALS {
      storePartial(first + slice, total);
      keptPositions[unit] = position;
      return;
    }
    // In a row without probabilities all positions tie, and none can be drawn.
    if total.key == NAN_KEY || total.key == EMPTY_KEY {
      position = select(0u, NO_POSITION, job.draws != 0);
    }
    // `keysOf` is its own inverse.
    let logit = bitcast<u32>(keysOf(vec4u(bitcast<u32>(total.key))).x);
    writeResult(unit, valueFor(logit, total), position);
  }
}
