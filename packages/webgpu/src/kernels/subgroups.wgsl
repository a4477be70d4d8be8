// The first steps of a reduction, done with subgroup (warp) shuffles, and the entry point of the
// shaders that use them. This file comes first in a shader, because an `enable` directive must
// precede all declarations.
//
// WGSL does not promise that a subgroup consists of neighbouring threads, so each subgroup checks
// that at the start. One that fails the check leaves its values unreduced, and sets
// `anyIsScattered` so that the workgroup reads the value of every thread.

enable subgroups;
// Every thread of the workgroup reaches every shuffle, but the compiler's uniformity analysis
// cannot prove that.
diagnostic(off, subgroup_uniformity);

var<private> isAmongNeighbours: bool;
var<workgroup> anyIsScattered: atomic<u32>;

// Reduces `own` over each `span` neighbouring threads. The first of them gets the result, and the
// others get the reduction's identity, so that it does no harm if their values are read too.
fn acrossSubgroup(kind: u32, own: u32, span: u32) -> u32 {
  let neutral = select(0u, bitcast<u32>(EMPTY_KEY), kind == MAXIMUM);
  var value = own;
  for (var distance = 1u; distance < span; distance *= 2) {
    let other = select(neutral, subgroupShuffleXor(value, distance), isAmongNeighbours);
    if kind == MAXIMUM {
      value = bitcast<u32>(max(bitcast<i32>(value), bitcast<i32>(other)));
    } else {
      let sum = bitcast<f32>(value & ~kind) + addendOf(kind, other, value);
      value = bitcast<u32>(sum) | ((value | other) & kind);
    }
  }
  return select(value, neutral, isAmongNeighbours & ((thread & (span - 1)) != 0));
}

// Gives the distance between the threads whose values remain to be combined after `acrossSubgroup`.
// Call it only after a barrier, because another subgroup may not yet have set `anyIsScattered`.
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
  // A subgroup is an aligned run of neighbouring threads if all its threads have the same
  // `index ^ member`, which is then the index of its first thread.
  let isInStep = (index ^ member) == subgroupBroadcastFirst(index ^ member);
  isAmongNeighbours = subgroupAdd(u32(isInStep)) == size;
  if !isAmongNeighbours {
    atomicStore(&anyIsScattered, 1u);
  }
  runGroup(group.x, groups.x, index, min(size, job.teamSize));
}
