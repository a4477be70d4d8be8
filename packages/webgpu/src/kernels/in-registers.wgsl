// A row that its threads hold in registers, PACKS packs each: one read and one write.

fn runUnit(unit: u32, thread: u32, span: u32) {
  let row = rowOf(job.firstOuter + unit, 0, unit < job.units);
  let lane = thread & (job.lanes - 1);
  // The constant bound lets a compiler unroll the loops, which keeps `chunks` in registers.
  let used = (((job.length + PACK_ALIGNMENT - 2) / 4) >> firstTrailingBit(job.lanes)) + 1;
  var chunks: array<Chunk, PACKS>;
  var keys = vec4i(EMPTY_KEY);
  for (var c = 0u; c < PACKS && c < used; c++) {
    chunks[c] = load(placeIn(row, lane + c * job.lanes));
    keys = max(keys, keysOf(chunks[c]));
  }
  let key = keyOfRow(keys, thread, span);

  var sums = vec4f();
  for (var c = 0u; c < PACKS && c < used; c++) {
    let terms = termsOf(chunks[c], referenceOf(key));
    sums += terms;
    // Each operation needs only one of the two from here on, so they share their registers.
    if !BACKWARD && job.isLog == 0 {
      chunks[c].value = bitsOf(terms);
    }
  }
  let norm = normOf(key, sumOfRow(sums, thread, span));

  for (var c = 0u; c < PACKS && c < used; c++) {
    let results = resultsOf(chunks[c], valueOf(chunks[c].value), norm);
    store(placeIn(row, lane + c * job.lanes), results);
  }
}
