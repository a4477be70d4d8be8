// The entry point of every strategy along the last axis. A workgroup takes THREADS / job.lanes
// units at a time, and goes round again where there are more than a dispatch has workgroups for.

@compute @workgroup_size(THREADS)
fn main(
  thread: Thread,
  @builtin(workgroup_id) group: vec3u,
  @builtin(num_workgroups) groups: vec3u,
) {
  let span = shuffleSpan(thread);
  let shift = firstTrailingBit(job.lanes);
  let together = THREADS >> shift;
  for (var first = group.x * together; first < job.units; first += groups.x * together) {
    runUnit(first + (thread.index >> shift), thread.index, span);
  }
}
