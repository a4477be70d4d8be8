// The entry point of the kernels in which each thread does a unit of work by itself: the kernels
// along an axis that is not the last, and the merge sort. `job.units`, in the dispatch's
// parameters, is the number of units. The kernel's own file defines `runUnit`. If there are more
// units than a dispatch can have threads, each thread takes several in turn.

@compute @workgroup_size(THREADS)
fn main(@builtin(global_invocation_id) thread: vec3u, @builtin(num_workgroups) groups: vec3u) {
  var unit = thread.x;
  if unit >= job.units {
    return;
  }
  loop {
    runUnit(unit);
    unit += groups.x * THREADS;
    if unit >= job.units { break; }
  }
}
