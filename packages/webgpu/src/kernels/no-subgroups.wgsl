// Stands in for subgroups.wgsl: every step of a reduction goes through workgroup memory.

struct Thread {
  @builtin(local_invocation_index) index: u32,
}

fn shuffleSpan(thread: Thread) -> u32 {
  return 1;
}

fn acrossSubgroup(isKey: bool, own: u32, span: u32) -> u32 {
  return own;
}
