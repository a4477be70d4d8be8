// Binds the job, which tells one dispatch what to do. The struct `Job` is generated from
// scripts/job.ts, and any optional part that a call lacks is all zeros. Constants such as LOGS,
// EXTRAS and REDUCES are appended to each shader by src/shaders/source.ts.

@group(0) @binding(0) var<uniform> job: Job;

// Whether the call's probabilities are logarithms. A softmax shader that has LOGS without EXTRAS
// runs only logSoftmax or its gradient, so there the answer is known at compile time.
fn isLog() -> bool {
  return LOGS && (!(EXTRAS || REDUCES) || job.derived.isLog != 0);
}
