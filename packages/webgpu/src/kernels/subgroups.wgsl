// The first steps of a reduction, by shuffles. This file comes first in a shader.
//
// WGSL does not say which threads make up a subgroup, so each checks that its own are neighbours.
// One that is scattered leaves its values as they are, and tells the workgroup to read them all.

enable subgroups;
// Every shuffle is reached by the whole workgroup, which the analysis cannot see.
diagnostic(off, subgroup_uniformity);

var<private> isAmongNeighbours: bool;
var<workgroup> anyIsScattered: atomic<u32>;

// The first of each `span` neighbours gets their total, and the others a value of no effect.
fn acrossSubgroup(kind: u32, own: u32, span: u32) -> u32 {
  let nothing = select(0u, bitcast<u32>(EMPTY_KEY), kind == MAXIMUM);
  var value = own;
  for (var distance = 1u; distance < span; distance *= 2) {
    let other = select(nothing, subgroupShuffleXor(value, distance), isAmongNeighbours);
    if kind == MAXIMUM {
      value = bitcast<u32>(max(bitcast<i32>(value), bitcast<i32>(other)));
    } else {
      let sum = bitcast<f32>(value & ~kind) + addendOf(kind, other, value);
      value = bitcast<u32>(sum) | ((value | other) & kind);
    }
  }
  return select(value, nothing, isAmongNeighbours & ((thread & (span - 1)) != 0));
}

// How far apart the values that matter are. It is known after the first barrier.
fn shuffledSpan(span: u32) -> u32 {
  return select(span, 1u, atomicLoad(&anyIsScattered) != 0);
}

@compute @workgroup_size(THREADS)
fn main(
  @builtin(local_invocation_index) index: u32,
  @builtin(subgroup_invocation_id) member: u32,
  @builtin(subgroup_size) size: u32,
  @builtin(workgroup_id) group: vec3u,
  @builtin(num_workgroups) groups: vec3u,
) {
  let isInStep = (index ^ member) == subgroupBroadcastFirst(index ^ member);
  isAmongNeighbours = subgroupAdd(u32(isInStep)) == size;
  if !isAmongNeighbours {
    atomicStore(&anyIsScattered, 1u);
  }
  runGroup(group.x, groups.x, index, min(size, job.teamSize));
}
