// topK and sample: `job.teamSize` threads total a pool as online softmax does, find the cutoff behind
// its first k entries, and list those or draw one. A few long rows first have each slice listed.

fn totalOfPool(pool: Pool, index: u32, span: u32) -> Total {
  var own = emptyTotal();
  if job.phase == PHASE_RESULTS {
    let first = firstPartialOf(index);
    own = totalOfSlices(first + lane, first + select(0u, job.slices, pool.count != 0), job.teamSize);
  } else {
    for (var cursor = cursorAt(lane, job.teamSize); cursor.at * 4 < pool.row.visibleEnd; cursor = advanced(cursor)) {
      addChunk(&own, load(pool.row, cursor));
    }
  }
  return totalOfRow(own, span);
}

// They land in any order, which the sort that follows makes the same each time.
fn listLeading(pool: Pool, cutoff: Cutoff, first: u32) {
  let counter = firstBinOf();
  for (var cursor = cursorAt(lane, job.teamSize); cursor.at < poolPacks(); cursor = advanced(cursor)) {
    let entries = entriesIn(pool, cursor);
    let leads = entries.exist & areAhead(entries.logits, entries.positions, cutoff);
    if any(leads) {
      var slot = first + atomicAdd(&bins[counter], dot(vec4u(leads), vec4u(1)));
      for (var k = 0u; k < 4; k++) {
        if leads[k] {
          keptValues[slot] = entries.logits[k];
          keptPositions[slot] = entries.positions[k];
          slot++;
        }
      }
    }
  }
  workgroupBarrier();
  if lane == 0 {
    atomicStore(&bins[counter], 0u);
  }
}

fn runUnit(unit: u32, span: u32) {
  let index = unit / (job.slicesInTile * job.sections);
  let slice = unit % job.slicesInTile;
  useSettingsOf(job.tile.firstOuter + index);
  let pool = poolOf(index, slice, unit < job.units);
  let writes = unit < job.units && lane == 0;
  let total = totalOfPool(pool, index, span);
  if writes && job.draws == 0 {
    let slot = firstPartialOf(index) + select(job.slices, slice, job.phase == PHASE_SLICE_TOTALS);
    storePartial(slot, total);
  }
  if job.k == 0 {
    return;
  }
  let cutoff = leadingCutoff(pool);
  if job.draws == 0 {
    listLeading(pool, cutoff, unit * job.k);
    return;
  }
  let share = Share(index, unit % job.sections);
  let progress = drawFrom(pool, share, cutoff, total.key, span);
  if writes && job.sections == 1 {
    writeResult(unit, valueFor(progress.drawn.logit, total), progress.drawn.position);
  } else if writes && share.number == 0 {
    saveProgress(index, progress);
  }
}
