// Radix select: finds the cutoff behind a pool's first k entries, a digit at a time, first of the
// rank and then, within a tie, of the position. A row has eight bins for each of its threads, so a
// whole workgroup takes 11 bits a pass.

const BIN_BITS = 3u;
const BINS = 1u << BIN_BITS;

// All are 0 between uses.
var<workgroup> bins: array<atomic<u32>, BINS * THREADS>;
// For each row: the bin that holds the cutoff, how many of its entries are wanted, and its count.
var<workgroup> choices: array<vec3u, THREADS>;

// The ranks, or the positions within one rank, that the cutoff is known to lie among.
struct Window {
  isInTie: bool,
  tiedRank: u32,
  low: u32,
  // From the least to the greatest.
  reach: u32,
}

fn firstBinOf() -> u32 {
  return (thread & ~(job.teamSize - 1)) * BINS;
}

// A thread adds a run of one digit at once, so that ties do not queue up at their bin.
fn addToRun(run: ptr<function, vec2u>, counts: bool, bin: u32) {
  if counts {
    if bin != (*run).x {
      endRun(*run);
      *run = vec2u(bin, 0);
    }
    (*run).y++;
  }
}

fn endRun(run: vec2u) {
  if run.y != 0 {
    atomicAdd(&bins[run.x], run.y);
  }
}

fn countDigits(pool: Pool, window: Window, shift: u32) {
  var first = 0u;
  var end = poolPacks();
  if window.isInTie && !isShortlist() {
    let offset = window.low - pool.row.depth;
    first = packOf(pool.row, offset);
    end = min(end, packOf(pool.row, offset + window.reach) + 1);
  }
  var run = vec2u();
  let start = cursorAt(first + lane, job.teamSize);
  for (var cursor = start; cursor.at < end; cursor = advanced(cursor)) {
    let entries = entriesIn(pool, cursor);
    let ranks = ranksOf(entries.logits);
    let offsets = select(ranks, entries.positions, window.isInTie) - window.low;
    let isOfRank = Flags(!window.isInTie) | (ranks == vec4u(window.tiedRank));
    let counts = entries.exist & isOfRank & (offsets <= vec4u(window.reach));
    let at = firstBinOf() + (offsets >> vec4u(shift));
    addToRun(&run, counts.x, at.x);
    addToRun(&run, counts.y, at.y);
    addToRun(&run, counts.z, at.z);
    addToRun(&run, counts.w, at.w);
  }
  endRun(run);
}

// Empties the bins. The thread that has the `wanted`th entry gives the row's choice, and returns
// whether the cutoff cuts through that bin.
fn scanBins(wanted: u32) -> bool {
  var own = 0u;
  for (var bin = 0u; bin < BINS; bin++) {
    own += atomicLoad(&bins[thread * BINS + bin]);
  }
  var before = countBefore(own);
  var isCut = false;
  if own != 0 {
    for (var bin = 0u; bin < BINS; bin++) {
      let count = atomicExchange(&bins[thread * BINS + bin], 0u);
      if before < wanted && wanted <= before + count {
        choices[thread - lane] = vec3u(lane * BINS + bin, wanted - before, count);
        isCut = wanted < before + count;
      }
      before += count;
    }
  }
  return isCut;
}

fn leadingCutoff(pool: Pool) -> Cutoff {
  const KEEPS_ALL = Cutoff(0xffffffff, NO_POSITION);
  if job.minK >= poolSize() {
    return KEEPS_ALL;
  }
  let keepsAll = drawK() >= poolSize();
  let digitBits = firstTrailingBit(job.teamSize) + BIN_BITS;
  var window = Window(false, 0, 0, 0xffffffff);
  var wanted = drawK();
  var isFound = pool.count == 0 || keepsAll;
  var shift = 32u;
  loop {
    shift -= min(shift, digitBits);
    if !isFound {
      countDigits(pool, window, shift);
    }
    workgroupBarrier();
    let goesOn = anyInGroup(scanBins(wanted));
    if !isFound {
      let choice = choices[thread & ~(job.teamSize - 1)];
      window.low += choice.x << shift;
      window.reach = (1u << shift) - 1;
      wanted = choice.y;
      isFound = wanted == choice.z;
    }
    if shift == 0 {
      shift = firstLeadingBit(job.sliceLength) + 1;
      if !isFound {
        window = Window(true, window.low, pool.row.depth, (1u << shift) - 1);
      }
    }
    if !goesOn { break; }
  }
  if keepsAll {
    return KEEPS_ALL;
  }
  if window.isInTie {
    return Cutoff(window.tiedRank, window.low + window.reach + 1);
  }
  return Cutoff(window.low + window.reach, NO_POSITION);
}
