// Online softmax: a row of any width to one workgroup, read twice.

fn runUnit(unit: u32, span: u32) {
  let row = rowOf(job.tile.firstOuter + unit, 0, unit < job.units);
  finish(row, measure(row, span));
}
