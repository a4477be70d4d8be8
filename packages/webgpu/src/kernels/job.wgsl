// What one dispatch does. scripts/job.ts describes `Job`, in which whatever is absent is all zeros.
// shaders.ts adds its `Constants`.

@group(0) @binding(0) var<uniform> job: Job;

fn isLog() -> bool {
  return LOGS && (!(EXTRAS || REDUCES) || job.derived.isLog != 0);
}
