// Online softmax along an axis that is not the last. A thread walks down four neighbouring columns,
// twice, and its neighbours take the next ones. A long axis is cut into slices, as in split.

fn runUnit(unit: u32) {
  let line = lineOf(unit);
  var total = emptyTotal();
  if job.phase == PHASE_RESULTS {
    total = totalOfSlices(partialIndex(line, 0), partialIndex(line, job.slices), packsAcross() * 4);
  } else {
    for (var cursor = cursorAt(line.start, 1); cursor.at < line.end; cursor = advanced(cursor)) {
      addChunk(&total, load(line, cursor));
    }
    total = finished(total);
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
