// Computes softmax, logSoftmax or a gradient for rows of any width, by reading each row twice. The
// planner chooses this kernel along the last axis when rows are too long for registers, and there
// are enough of them to fill the GPU with one workgroup each. The threads of a row read its packs
// of four consecutive elements in turn.

fn runUnit(unit: u32, span: u32) {
  let row = rowOf(job.tile.firstOuter + unit, 0, unit < job.units);
  writeResults(row, readTotal(row, span));
}
