// The first steps of a reduction, by shuffles. This file comes first in a shader.

enable subgroups;
// Every shuffle is reached by the whole workgroup, which the analysis cannot see.
diagnostic(off, subgroup_uniformity);

struct Thread {
  @builtin(local_invocation_index) index: u32,
  @builtin(subgroup_size) size: u32,
}

var<workgroup> largestShortfall: atomic<u32>;
var<workgroup> agreedSpan: u32;

// How many neighbouring threads shuffles can reduce. WGSL does not say which threads make up a
// subgroup, so each thread checks that its partners are its neighbours, and the workgroup votes.
fn shuffleSpan(thread: Thread) -> u32 {
  // One round through memory costs less than the vote.
  if job.lanes <= RADIX {
    return 1;
  }
  var span = 1u;
  let isFull = subgroupAdd(1u) == thread.size;
  for (var distance = 1u; distance < min(thread.size, job.lanes) && isFull; distance *= 2) {
    let isNeighbour = subgroupShuffleXor(thread.index, distance) == (thread.index ^ distance);
    span = select(span, 2 * distance, isNeighbour && span == distance);
  }
  // Workgroup memory starts at 0, so the vote is for the largest shortfall.
  let shortfall = subgroupMax(THREADS - span);
  if subgroupElect() {
    atomicMax(&largestShortfall, shortfall);
  }
  workgroupBarrier();
  if thread.index == 0 {
    agreedSpan = THREADS - atomicLoad(&largestShortfall);
  }
  return workgroupUniformLoad(&agreedSpan);
}

fn acrossSubgroup(isKey: bool, own: u32, span: u32) -> u32 {
  var value = own;
  for (var distance = 1u; distance < span; distance *= 2) {
    value = combined(isKey, value, subgroupShuffleXor(value, distance));
  }
  return value;
}
