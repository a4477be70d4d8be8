// The spec's rounds of `sample`. A round cuts the pool into up to 16 stretches, each weighed by a
// team of neighbouring threads, and then cuts the one that holds its point likewise. The first cut
// also gives the mass ahead of the last draw, so a round costs little more than one pass.

// A stretch this short is walked.
const WALKED_PACKS = 4u;
const GOLDEN_RATIO = 0x9e3779b9u;

// What is still eligible, and the row's largest logit.
struct Support {
  cutoff: Cutoff,
  reference: Amount,
}

// Packs from `first` to `end`, and how far into their mass the point lies.
struct Search {
  first: u32,
  end: u32,
  point: f32,
}

fn fractionFor(row: u32, attempt: u32) -> f32 {
  let key = drawKey();
  let bits = mixed(mixed(vec4u(row ^ key.x)) + key.y + attempt * GOLDEN_RATIO);
  return (f32(bits.x) + 0.5) * 0x1p-32f;
}

// Those that tie with the largest are exactly 1, so that `topP` cuts an even row exactly.
fn massesOf(entries: Entries, support: Support) -> vec4f {
  let terms = termsOf(Chunk(entries.logits, vec4u(), entries.exist), support.reference);
  let isLargest = isFinite(entries.logits) & (valueOf(entries.logits) == vec4f(support.reference));
  let isAhead = areAhead(entries.logits, entries.positions, support.cutoff);
  return select(vec4f(), select(terms, vec4f(1), isLargest), isAhead);
}

fn afterMinP(masses: vec4f, entries: Entries, support: Support) -> vec4f {
  let gap = halfGap(valueOf(entries.logits), vec4f(support.reference));
  return select(vec4f(), masses, gap >= drawCutoffs().yyyy);
}

// The mass of every `step`th pack: after `minP`, and before it.
fn weigh(pool: Pool, support: Support, first: u32, end: u32, step: u32) -> vec2f {
  var kept = emptyTotal();
  var uncut = emptyTotal();
  for (var cursor = cursorAt(first, step); cursor.at < end; cursor = advanced(cursor)) {
    let entries = entriesIn(pool, cursor);
    let masses = massesOf(entries, support);
    addTerm(&kept, sumOfPack(afterMinP(masses, entries, support)));
    addTerm(&uncut, sumOfPack(masses));
  }
  return vec2f(kept.sum, uncut.sum);
}

// Gives where in `exchange` the masses of the row's stretches start.
fn publishStretches(own: f32, team: u32) -> u32 {
  let members = publish(bitcast<u32>(own));
  if team == 1 {
    return members;
  }
  var mass = 0u;
  if lane < RADIX {
    mass = gathered(SUM, members + lane * team, members + (lane + 1) * team, 1);
  }
  return publish(mass);
}

// Here and in `walk` the choice is the last with any mass that starts at or before the point. So
// no rounding can lead to one that is not eligible.
fn narrowed(search: Search, masses: u32, stretches: u32, stretch: u32) -> Search {
  var chosen = search;
  var before = emptyTotal();
  for (var at = 0u; at < stretches; at++) {
    let mass = bitcast<f32>(exchange[masses + at]);
    if mass > 0 && before.sum <= search.point {
      let first = search.first + at * stretch;
      chosen = Search(first, min(search.end, first + stretch), search.point - before.sum);
    }
    addTerm(&before, mass);
  }
  return chosen;
}

fn walk(pool: Pool, support: Support, search: Search) -> Entry {
  var chosen = Entry(MINUS_INFINITY.x, NO_POSITION);
  var before = 0f;
  for (var cursor = cursorAt(search.first, 1); cursor.at < search.end; cursor = advanced(cursor)) {
    let entries = entriesIn(pool, cursor);
    let masses = afterMinP(massesOf(entries, support), entries, support);
    for (var k = 0u; k < 4; k++) {
      if masses[k] > 0 && before <= search.point {
        chosen = Entry(entries.logits[k], entries.positions[k]);
      }
      before += masses[k];
    }
  }
  return chosen;
}

fn drawFrom(pool: Pool, share: Share, leading: Cutoff, key: Key, span: u32) -> Progress {
  let stretches = min(job.teamSize, RADIX);
  let team = job.teamSize / stretches;
  let hasNoDraw = pool.count == 0 || key == EMPTY_KEY || key == NAN_KEY;
  var progress = Progress(Entry(MINUS_INFINITY.x, NO_POSITION), 0, hasNoDraw);
  var attempt = 0u;
  var recalls = job.round > 0;
  if recalls {
    progress = savedProgress(share.row);
    attempt = job.round - 1;
  }
  var support = Support(leading, referenceOf(key));
  var startsRound = true;
  var search: Search;
  var stretch: u32;
  loop {
    let saves = job.sections > 1 && !recalls;
    if startsRound {
      if attempt > 0 {
        support.cutoff = cutoffAt(progress.drawn);
      }
      stretch = select(poolPacks(), select(PARTS, RADIX, saves) * partPacks(), recalls || saves);
      let first = select(0u, share.number * stretch, saves);
      search = Search(first, min(poolPacks(), first + stretch), 0);
    }
    stretch = (stretch + stretches - 1) / stretches;
    let start = search.first + lane / team * stretch;
    let end = select(min(search.end, start + stretch), 0u, progress.isSettled);
    var own: vec2f;
    if recalls && stretch >= partPacks() {
      own = savedMass(share.row, start, end, lane % team, team);
    } else {
      own = weigh(pool, support, start + lane % team, end, team);
    }
    var uncut = 0f;
    if startsRound && attempt == 0 && job.hasTopP != 0 {
      uncut = sumOfRow(own.y, span);
      progress.limit = drawCutoffs().x * uncut;
    }
    let masses = publishStretches(own.x, team);
    if saves {
      saveMasses(share, masses, uncut);
      break;
    }
    if startsRound {
      let mass = bitcast<f32>(gathered(SUM, masses, masses + stretches, 1));
      search.point = fractionFor(pool.row.index, attempt) * mass;
      if attempt > 0 {
        progress.isSettled |= (mass == 0) | (mass < progress.limit);
        if !anyInGroup(!progress.isSettled) { break; }
      }
    }
    search = narrowed(search, masses, stretches, stretch);
    startsRound = stretch <= WALKED_PACKS || stretches == 1;
    if startsRound {
      if !progress.isSettled {
        progress.drawn = walk(pool, support, search);
      }
      if job.hasTopP == 0 { break; }
      progress.isSettled |= drawCutoffs().x >= 1;
      recalls = false;
      attempt++;
    }
  }
  return progress;
}
