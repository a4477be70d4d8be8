// A row that its threads hold in registers: one read and one write. This is both narrow, where a
// workgroup has many rows, and registers, where it has one.

const BATCH = MAX_PACKS;

// Going forward, a chunk is only its values.
var<private> values: array<vec4u, MAX_PACKS>;
var<private> gradients: array<vec4u, MAX_PACKS>;
// One bit a slot.
var<private> excluded: vec4u;

fn hold(slot: u32, chunk: Chunk) {
  values[slot] = chunk.value;
  if BACKWARD {
    gradients[slot] = chunk.gradient;
    excluded |= select(vec4u(1u << slot), vec4u(), chunk.kept);
  }
}

fn held(slot: u32) -> Chunk {
  if BACKWARD {
    return Chunk(values[slot], gradients[slot], (excluded & vec4u(1u << slot)) == vec4u());
  }
  return Chunk(values[slot], vec4u(), Flags(true));
}

fn runUnit(unit: u32, span: u32) {
  let row = rowOf(job.tile.firstOuter + unit, 0, unit < job.units);
  // The constant bound lets a compiler unroll the loops, which keeps the arrays in registers.
  let used = ((packsFor(job.problem.length) - 1) >> firstTrailingBit(job.teamSize)) + 1;
  fetch(row, lane, job.teamSize);
  var keys = vec4i(EMPTY_KEY);
  // What the last unit left would otherwise take registers from `fetch`.
  excluded = vec4u();
  for (var c = 0u; c < MAX_PACKS; c++) {
    hold(c, Chunk(vec4u(), vec4u(), Flags(true)));
  }
  for (var c = 0u; c < MAX_PACKS; c++) {
    let chunk = decoded(placeIn(row, lane + c * job.teamSize), fetched[c]);
    hold(c, chunk);
    keys = max(keys, keysOfChunk(chunk));
    if c + 1 == used { break; }
  }
  let key = keyOfRow(keyOfPack(keys), span);

  let reference = referenceOf(key);
  var own = Total(key, 0, 0, keyOfPack(keys), 0);
  for (var c = 0u; c < MAX_PACKS; c++) {
    let terms = termsOf(held(c), reference);
    let addend = admitTerms(&own, terms);
    own.sum += addend;
    // Each operation needs only one of the two from here on, so they share their registers.
    if !BACKWARD && !isLog() {
      values[c] = bitsOf(terms);
    }
    if c + 1 == used { break; }
  }
  var norm = finalize(totalOfParts(own, span), row.index, 0);
  // The exponentials in `values` are relative to `key`. If `finalize` found a higher maximum, the
  // factor that normalises them must also scale them down to it.
  if !BACKWARD && !isLog() && norm.key != key {
    norm.amount *= rebased(totalOf(key, 1), norm.key).sum;
  }

  for (var c = 0u; c < MAX_PACKS; c++) {
    let chunk = held(c);
    let terms = bitcast<vec4f>(select(chunk.value, vec4u(), BACKWARD || isLog()));
    store(placeIn(row, lane + c * job.teamSize), resultsOf(chunk, terms, norm));
    if c + 1 == used { break; }
  }
}
