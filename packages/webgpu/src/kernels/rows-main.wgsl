// The outer loop of every kernel in which a team of `job.teamSize` threads shares a unit of work,
// such as a row or a consecutive part of one. `job` is the dispatch's struct of parameters. The
// kernel's own file defines `runUnit`. A workgroup takes THREADS / job.teamSize units at a time,
// and loops if there are more units than a dispatch can have workgroups for.
//
// Loops that always run at least once are tested at the bottom, here and in the kernels, because
// a GPU that is emulated on the CPU runs the body of a `for` loop once more than it needs to,
// with every thread masked off.

// The index of this thread in its workgroup, and in the team that works on its row.
var<private> thread: u32;
var<private> lane: u32;

fn runGroup(group: u32, groups: u32, index: u32, span: u32) {
  thread = index;
  lane = index & (job.teamSize - 1);
  let shift = firstTrailingBit(job.teamSize);
  let together = THREADS >> shift;
  var first = group * together;
  loop {
    runUnit(first + (thread >> shift), span);
    first += groups * together;
    if first >= job.units { break; }
  }
}
