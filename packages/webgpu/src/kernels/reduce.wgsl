// Reductions over the `job.lanes` neighbouring threads that share a row. Every thread of the
// workgroup must reach them together, and gets its own row's result.

const RADIX = 8u;

// Two halves take turns, so that one barrier both publishes a round and guards the last one's reuse.
var<workgroup> exchange: array<u32, 2 * THREADS>;
var<private> turn: u32;

fn combined(isKey: bool, a: u32, b: u32) -> u32 {
  if isKey {
    return bitcast<u32>(max(bitcast<i32>(a), bitcast<i32>(b)));
  }
  return bitcast<u32>(bitcast<f32>(a) + bitcast<f32>(b));
}

// Subgroups take the first `span` lanes, and workgroup memory the rest.
fn acrossLanes(isKey: bool, own: u32, thread: u32, span: u32) -> u32 {
  var value = acrossSubgroup(isKey, own, span);
  for (var done = span; done < job.lanes; done *= RADIX) {
    let end = min(job.lanes, done * RADIX);
    turn ^= THREADS;
    exchange[turn + thread] = value;
    workgroupBarrier();
    let first = turn + (thread & ~(end - 1));
    value = exchange[first];
    for (var at = done; at < end; at += done) {
      value = combined(isKey, value, exchange[first + at]);
    }
  }
  return value;
}

fn keyOfRow(keys: vec4i, thread: u32, span: u32) -> vec4i {
  let own = max(max(keys.x, keys.y), max(keys.z, keys.w));
  return vec4i(bitcast<i32>(acrossLanes(true, bitcast<u32>(own), thread, span)));
}

fn sumOfRow(sums: vec4f, thread: u32, span: u32) -> vec4f {
  let own = (sums.x + sums.y) + (sums.z + sums.w);
  return vec4f(bitcast<f32>(acrossLanes(false, bitcast<u32>(own), thread, span)));
}
