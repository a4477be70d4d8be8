// A row, or a slice, that is kept nowhere: a running total needs one read, and the results another.

fn measure(row: Row, thread: u32, span: u32) -> Total {
  var own = emptyTotal();
  for (var pack = thread & (job.lanes - 1); pack * 4 < row.visibleEnd; pack += job.lanes) {
    addChunk(&own, load(placeIn(row, pack)));
  }
  let key = keyOfRow(own.key, thread, span);
  return Total(key, sumOfRow(rebased(own.sum, own.key, key), thread, span), vec4f());
}

fn finish(row: Row, thread: u32, norm: Norm) {
  for (var pack = thread & (job.lanes - 1); pack * 4 < row.end; pack += job.lanes) {
    let place = placeIn(row, pack);
    let chunk = load(place);
    store(place, resultsOf(chunk, termsOf(chunk, norm.reference), norm));
  }
}
