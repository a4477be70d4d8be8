// The rounds of a long row take a dispatch each. SECTIONS workgroups all make the same draw from the
// masses that the dispatch before saved, and then each weighs its own share of the row for the next.
// A share is saved as RADIX parts, so the first two cuts of a round read no logit. The last dispatch
// has one workgroup a row, which runs any rounds that are left.

const PARTS = SECTIONS * RADIX;

struct Share {
  // Counted from the start of the tile.
  row: u32,
  number: u32,
}

struct Progress {
  drawn: Entry,
  // `topP` keeps a draw that has less mass ahead of it.
  limit: f32,
  isSettled: bool,
}

fn partPacks() -> u32 {
  return (poolPacks() + PARTS - 1) / PARTS;
}

// The masses, and then the progress. Two places take turns, as a dispatch reads one and writes the other.
fn savedBy(round: u32, row: u32) -> u32 {
  return firstPartialOf(row) + job.slices + 1 + (round & 1) * SAVED_PAIRS;
}

fn saveProgress(row: u32, progress: Progress) {
  let at = savedBy(job.round, row) + PARTS;
  partials[at] = vec2u(progress.drawn.logit, progress.drawn.position);
  partials[at + 1] = vec2u(bitcast<u32>(progress.limit), u32(progress.isSettled));
}

fn savedProgress(row: u32) -> Progress {
  let at = savedBy(job.round - 1, row) + PARTS;
  let drawn = partials[at];
  let state = partials[at + 1];
  return Progress(Entry(drawn.x, drawn.y), bitcast<f32>(state.x), state.y != 0);
}

// Only the sum of the masses before `minP` matters, so the first part has the whole share's.
fn saveMasses(share: Share, masses: u32, uncut: f32) {
  if lane < RADIX {
    let at = savedBy(job.round, share.row) + share.number * RADIX + lane;
    partials[at] = vec2u(exchange[masses + lane], select(0u, bitcast<u32>(uncut), lane == 0));
  }
}

// As `weigh`, for one of `team` threads that add up the parts from the pack `first` to `end`.
fn savedMass(row: u32, first: u32, end: u32, member: u32, team: u32) -> vec2f {
  var mass = vec2f();
  for (var part = first / partPacks() + member; part * partPacks() < end; part += team) {
    mass += bitcast<vec2f>(partials[savedBy(job.round - 1, row) + part]);
  }
  return mass;
}
