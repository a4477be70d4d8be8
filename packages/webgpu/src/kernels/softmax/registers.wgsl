// Computes softmax, logSoftmax or a gradient for rows that fit in the registers of their threads,
// so that each element is read once and written once. The planner chooses this kernel along the
// last axis for rows of up to MAX_PACKS packs of four elements for each thread, which is 8,192
// elements with 256 threads. It serves two strategies: `narrow`, where a workgroup holds several
// rows, and `registers`, where it usually holds one.
//
// The threads of a row take its packs in turn, so thread `lane` has the packs lane, lane +
// job.teamSize and so on, and neighbouring threads read neighbouring addresses.

// `fetch` issues the loads of all of a thread's packs at once.
const BATCH = MAX_PACKS;

// The packs that this thread holds. Only a backward operation uses `gradients` and `excluded`.
var<private> values: array<vec4u, MAX_PACKS>;
var<private> gradients: array<vec4u, MAX_PACKS>;
// Bit `slot` of each component is set if that element of the pack in `slot` is masked or lies
// outside the row.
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
  // Each thread has `used` packs. The loops below run to the constant MAX_PACKS and break early,
  // because a constant bound lets the compiler unroll them, which keeps the arrays in registers.
  let used = ((packsFor(job.problem.length) - 1) >> firstTrailingBit(job.teamSize)) + 1;
  fetch(row, lane, job.teamSize);
  var keys = vec4i(EMPTY_KEY);
  // Clearing the arrays tells the compiler that the previous row's values are dead. They would
  // otherwise occupy registers while `fetch` needs them.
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
    let addend = addendOfTerms(&own, terms);
    own.sum += addend;
    // From here on, softmax needs only the exponentials and the other operations only the loaded
    // values. The exponentials can therefore overwrite the values, which saves registers.
    if !BACKWARD && !isLog() {
      values[c] = bitsOf(terms);
    }
    if c + 1 == used { break; }
  }
  var norm = finalize(totalOfParts(own, span), row.index, 0);
  // The exponentials in `values` are relative to the row's largest logit, `key`. If the attention
  // sink that `finalize` adds is larger still, `norm.amount`, which is 1 / sum, must also rescale
  // them to that new maximum.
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
