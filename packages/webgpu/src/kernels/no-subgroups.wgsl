// Takes the place of subgroups.wgsl on a device without subgroups. It has the same functions and
// entry point, but acts as if each subgroup had one thread, so every step of a reduction goes
// through workgroup memory.

fn acrossSubgroup(kind: u32, own: u32, span: u32) -> u32 {
  return own;
}

fn shuffledSpan(span: u32) -> u32 {
  return 1;
}

@compute @workgroup_size(THREADS)
fn main(
  @builtin(local_invocation_index) index: u32,
  @builtin(workgroup_id) group: vec3u,
  @builtin(num_workgroups) groups: vec3u,
) {
  runGroup(group.x, groups.x, index, 1);
}
