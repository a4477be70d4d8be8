// What the threads of a workgroup tell each other beyond a reduction. All must call these together.

var<workgroup> anyHasVoted: atomic<u32>;
var<workgroup> outcomeOfVote: u32;

// The rows of a workgroup share its barriers, so all go round a loop until none needs to.
fn anyInGroup(vote: bool) -> bool {
  if vote {
    atomicStore(&anyHasVoted, 1u);
  }
  workgroupBarrier();
  if thread == 0 {
    outcomeOfVote = atomicExchange(&anyHasVoted, 0u);
  }
  return workgroupUniformLoad(&outcomeOfVote) != 0;
}

// The sum over the lanes of the row that come before this one.
fn countBefore(own: u32) -> u32 {
  var before = 0u;
  let counts = publish(own);
  for (var other = lane & ~(RADIX - 1); other < lane; other++) {
    before += exchange[counts + other];
  }
  if job.teamSize > RADIX {
    let blocks = publish(before + own);
    for (var other = RADIX - 1; other < lane; other += RADIX) {
      before += exchange[blocks + other];
    }
  }
  return before;
}
