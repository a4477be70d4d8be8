// Online softmax over a row, or a slice, that is kept nowhere: the running maximum and sum need one
// read, and the results another.

fn measure(row: Row, span: u32) -> Total {
  var cursor = cursorAt(lane, job.teamSize);
  var own = emptyTotal();
  loop {
    addChunk(&own, load(row, cursor));
    cursor = advanced(cursor);
    if cursor.at * 4 >= row.visibleEnd { break; }
  }
  return totalOfRow(own, span);
}

fn finish(row: Row, total: Total) {
  let norm = finalize(total, row.index, 0);
  var cursor = cursorAt(lane, job.teamSize);
  loop {
    let chunk = load(row, cursor);
    store(placeIn(row, cursor.at), resultsOf(chunk, termsOf(chunk, norm.reference), norm));
    cursor = advanced(cursor);
    if cursor.at * 4 >= row.end { break; }
  }
}
