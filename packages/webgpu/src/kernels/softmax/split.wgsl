// Online softmax over a few long rows, each spread over many workgroups. One dispatch totals each
// slice; in the next, every workgroup merges its row's totals and finishes its own slice.

fn runUnit(unit: u32, span: u32) {
  let exists = unit < job.units;
  let slice = job.firstSlice + unit % job.slicesInTile;
  let first = unit / job.slicesInTile * job.slices;
  let row = rowOf(job.tile.firstOuter + unit / job.slicesInTile, slice * job.sliceLength, exists);
  if WRITES_RESULTS {
    let own = totalOfSlices(first + lane, first + select(0u, job.slices, exists), job.teamSize);
    finish(row, totalOfRow(own, span));
  } else {
    let total = measure(row, span);
    if exists && lane == 0 {
      storePartial(first + slice, total);
    }
  }
}
