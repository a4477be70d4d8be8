// Computes softmax, logSoftmax or a gradient for a few long rows, by cutting each row into
// consecutive slices with a team of threads for each slice. The planner chooses this kernel along
// the last axis when one workgroup for each row would leave most of the GPU idle, or when a row is
// too long for one binding.
//
// It takes two dispatches. The first stores the total of each slice (its maximum and sum) in the
// buffer `partials`, row after row. In the second, which has WRITES_RESULTS set, every team merges
// the totals of its row and writes the results of its own slice.

fn runUnit(unit: u32, span: u32) {
  let exists = unit < job.units;
  let slice = job.firstSlice + unit % job.slicesInTile;
  let first = unit / job.slicesInTile * job.slices;
  let row = rowOf(job.tile.firstOuter + unit / job.slicesInTile, slice * job.sliceLength, exists);
  if WRITES_RESULTS {
    let own = totalOfSlices(first + lane, first + select(0u, job.slices, exists), job.teamSize);
    writeResults(row, totalOfRow(own, span));
  } else {
    let total = readTotal(row, span);
    if exists && lane == 0 {
      storePartial(first + slice, total);
    }
  }
}
