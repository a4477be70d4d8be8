// The buffers of topK and sample, and the order of a row. An entry is a logit with its position.

@group(0) @binding(4) var<storage, read> listedLogits: array<u32>;
@group(0) @binding(5) var<storage, read> listedPositions: array<u32>;
// Logits, and from the last dispatch their probabilities.
@group(0) @binding(6) var<storage, read_write> keptValues: array<u32>;
@group(0) @binding(7) var<storage, read_write> keptPositions: array<u32>;
// For each row, the total of each slice, that of the row, and what shares.wgsl saves.
@group(0) @binding(8) var<storage, read_write> partials: array<vec2u>;
// Named by load-store, but never reached: nothing here is in place.
var<workgroup> output: array<WrittenWord, 1>;
var<private> sideInput: array<u32, 1>;

const NO_POSITION = 0xffffffffu;

struct Entry {
  logit: u32,
  position: u32,
}

// A place in the order, which is by rising rank and then by rising position.
struct Cutoff {
  rank: u32,
  position: u32,
}

// Falls as the logit rises, and is the same for -0 and 0.
fn ranksOf(logits: vec4u) -> vec4u {
  return vec4u(u32(NAN_KEY)) - bitcast<vec4u>(keysOf(select(logits, vec4u(), logits == SIGN)));
}

fn cutoffAt(entry: Entry) -> Cutoff {
  return Cutoff(ranksOf(vec4u(entry.logit)).x, entry.position);
}

fn areAhead(logits: vec4u, positions: vec4u, cutoff: Cutoff) -> Flags {
  let ranks = ranksOf(logits);
  let winsTie = (ranks == vec4u(cutoff.rank)) & (positions < vec4u(cutoff.position));
  return (ranks < vec4u(cutoff.rank)) | winsTie;
}

fn firstPartialOf(row: u32) -> u32 {
  return job.table.end + row * job.rowPairs;
}

// Writes one of the call's results. No position is negative but NO_POSITION.
fn writeResult(slot: u32, value: u32, position: u32) {
  keptValues[job.bound.origins.output + slot] = value;
  if job.problem.selection.hasWideIndices == 0 {
    keptPositions[job.bound.sideOutputOrigin + slot] = position;
    return;
  }
  keptPositions[job.bound.sideOutputOrigin + 2 * slot] = position;
  keptPositions[job.bound.sideOutputOrigin + 2 * slot + 1] = select(0u, NO_POSITION, position == NO_POSITION);
}

// The probability of a logit, or its logarithm.
fn valueFor(logit: u32, total: Total) -> u32 {
  let chunk = Chunk(vec4u(logit), vec4u(), Flags(true));
  let norm = finalize(total, 0, 0);
  return resultsOf(chunk, termsOf(chunk, norm.reference), norm).x;
}
