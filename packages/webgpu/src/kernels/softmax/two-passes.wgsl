// The two passes of online softmax, which streaming.wgsl and split.wgsl share. They keep nothing of
// a row in registers, so the running maximum and sum take one read of it, and the results take
// another.

// The first pass: reads a row or a slice (a consecutive part) of one, and gives its maximum and sum
// to every thread that works on it.
fn readTotal(row: Row, span: u32) -> Total {
  var cursor = cursorAt(lane, job.teamSize);
  var own = emptyTotal();
  loop {
    addChunk(&own, load(row, cursor));
    cursor = advanced(cursor);
    if cursor.at * 4 >= row.visibleEnd { break; }
  }
  return totalOfRow(own, span);
}

// The second pass: reads a row or a slice again and writes its results. `total` must be that of the
// whole row.
fn writeResults(row: Row, total: Total) {
  let norm = finalize(total, row.index, 0);
  var cursor = cursorAt(lane, job.teamSize);
  loop {
    let chunk = load(row, cursor);
    store(placeIn(row, cursor.at), resultsOf(chunk, termsOf(chunk, norm.reference), norm));
    cursor = advanced(cursor);
    if cursor.at * 4 >= row.end { break; }
  }
}
