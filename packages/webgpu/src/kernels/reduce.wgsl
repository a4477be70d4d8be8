// Reductions over the `job.teamSize` neighbouring threads that share a row. Every thread of the
// workgroup must reach them together, and gets its own row's result.

const RADIX = 16u;

// Two halves take turns, so that one barrier both publishes a round and guards the last one's use.
var<workgroup> exchange: array<u32, 2 * THREADS>;
var<private> turn: u32;

// Shares one value of each thread through `exchange`. Gives the index at which this team's values start.
fn publish(own: u32) -> u32 {
  turn ^= THREADS;
  exchange[turn + thread] = own;
  workgroupBarrier();
  return turn + (thread & ~(job.teamSize - 1));
}

// The kinds of reduction. REST adds parts that are not negative. Its value is also the bit that
// marks a part which has left out a 1; of all those 1s, only one stays out.
const SUM = 0u;
const MAXIMUM = 1u;
const REST = 0x80000000u;

// What `part` adds to a sum whose parts so far have the marks `marks`.
fn addendOf(kind: u32, part: u32, marks: u32) -> f32 {
  if kind != REST {
    return bitcast<f32>(part);
  }
  return bitcast<f32>(part & ~REST) + f32((part & marks) >> 31);
}

// Every `step`th value of a range of `exchange`. The sum is compensated, as there may be many.
fn gathered(kind: u32, first: u32, end: u32, step: u32) -> u32 {
  var total = emptyTotal();
  var marks = 0u;
  var at = first;
  loop {
    let part = exchange[at];
    if kind == MAXIMUM {
      total.key = max(total.key, bitcast<i32>(part));
    } else {
      addTerm(&total, addendOf(kind, part, marks));
      marks |= part & kind;
    }
    at += step;
    if at >= end { break; }
  }
  return select(bitcast<u32>(total.sum) | marks, bitcast<u32>(total.key), kind == MAXIMUM);
}

// Subgroups take the first `span` lanes, and each round through workgroup memory RADIX times more.
fn acrossLanes(kind: u32, own: u32, span: u32) -> u32 {
  if job.teamSize == 1 {
    return own;
  }
  var value = acrossSubgroup(kind, own, span);
  var done = 1u;
  var reach = span;
  loop {
    let values = publish(value);
    let step = max(done, shuffledSpan(span));
    reach *= RADIX;
    done = min(job.teamSize, reach);
    let first = values + (lane & ~(done - 1));
    value = gathered(kind, first, first + done, step);
    if done == job.teamSize { break; }
  }
  return value;
}

fn keyOfRow(own: Key, span: u32) -> Key {
  return bitcast<Key>(acrossLanes(MAXIMUM, bitcast<u32>(own), span));
}

// A thread's part of its row's sum, from a total that is under the row's key.
fn partOf(own: Total) -> u32 {
  let holdsOne = omitsOne() && own.peak == own.key && own.key != EMPTY_KEY;
  return select(bitcast<u32>(own.sum + own.top), bitcast<u32>(own.sum) | REST, holdsOne);
}

fn sumOfParts(kind: u32, part: u32, span: u32) -> Amount {
  return bitcast<Amount>(acrossLanes(kind, part, span) & ~kind);
}

fn sumOfRow(own: Amount, span: u32) -> Amount {
  return sumOfParts(SUM, bitcast<u32>(own), span);
}

// From totals that are under the row's key.
fn totalOfParts(own: Total, span: u32) -> Total {
  let kind = select(SUM, REST, LOGS && !BACKWARD);
  return totalOf(own.key, sumOfParts(kind, partOf(own), span));
}

// Its key is the row's exact maximum.
fn totalOfRow(own: Total, span: u32) -> Total {
  return totalOfParts(rebased(own, keyOfRow(own.peak, span)), span);
}
