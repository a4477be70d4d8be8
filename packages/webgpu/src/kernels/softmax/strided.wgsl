// Computes softmax, logSoftmax or a gradient along an axis that is not the last. The planner
// chooses this kernel whenever the dimensions after the axis have more than one element. Each row
// of the softmax is then a column in memory. A thread walks down four neighbouring columns twice,
// once for their totals (the maximum and sum of each) and once for their results, and neighbouring
// threads take the next columns so that their loads are coalesced.
//
// If there are too few columns to fill the GPU, a long axis is cut into slices. One dispatch then
// stores the total of each slice, and a second merges those totals and writes the results.

fn runUnit(unit: u32) {
  let line = lineOf(unit);
  var total = emptyTotal();
  if job.phase == PHASE_RESULTS {
    total = totalOfSlices(partialIndex(line, 0), partialIndex(line, job.slices), packsAcross() * 4);
  } else {
    for (var cursor = cursorAt(line.start, 1); cursor.at < line.end; cursor = advanced(cursor)) {
      addChunk(&total, load(line, cursor));
    }
    total = withExactMax(total);
  }
  if job.phase == PHASE_SLICE_TOTALS {
    storePartial(partialIndex(line, line.slice), total);
    return;
  }
  let norm = finalizeLine(line, total);
  for (var cursor = cursorAt(line.start, 1); cursor.at < line.end; cursor = advanced(cursor)) {
    let chunk = load(line, cursor);
    store(placeIn(line, cursor.at), resultsOf(chunk, termsOf(chunk, norm.reference), norm));
  }
}
