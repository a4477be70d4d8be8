// Computes logSumExp and crossEntropy along the last axis, where a row's elements are
// consecutive in memory. A team of `job.teamSize` threads takes each row, and its threads read
// packs of four elements in turn.
//
// If a call has only a few rows and they are long, each is cut into slices, with a team for each
// slice, and the call takes two dispatches. The first stores the total of each slice, which is its
// maximum and its sum of exponentials. The second merges those totals, and for crossEntropy writes
// each slice's part of the loss, which loss/sum.wgsl adds up.

// Combines the accumulators of a team's threads. Every thread of the team gets the result. `span`
// is the number of threads that subgroup shuffles can combine.
fn accumulatorOfRow(own: Accumulator, span: u32) -> Accumulator {
  let key = keyOfRow(own.total.peak, span);
  let counts = bitcast<vec2u>(vec2f(own.counted.sum, own.weights.sum));
  let parts = vec3u(partOf(rebased(own.total, key)), counts);
  var sums = vec3f();
  // Each sum costs a barrier, so only those in use are reduced: the exponentials always, the count
  // of NaNs for logSumExp, and the count and the weights of the classes under label smoothing.
  let used = select(select(2u, 1u, hasTargets()), 3u, job.problem.loss.labelSmoothing != 0);
  for (var at = 0u; at < used; at++) {
    let sum = sumOfParts(select(SUM, SUM_EXCEPT_MAX, at == 0), parts[at], span);
    sums = select(sums, vec3f(sum), vec3u(at) == IN_PACK.xyz);
  }
  return Accumulator(totalOf(key, sums.x), totalOf(0, sums.y), totalOf(0, sums.z));
}

// The second pass of crossEntropy over one slice. Every thread of the team gets the slice's part of
// the loss.
fn lossOfSlice(row: Row, tgt: Target, span: u32) -> Word {
  var own = emptyTotal();
  for (var cursor = cursorAt(lane, job.teamSize); cursor.at * 4 < row.end; cursor = advanced(cursor)) {
    addLossOfPack(&own, tgt, row, cursor, row.depth + columnsIn(row, cursor.at));
  }
  let key = keyOfRow(own.key, span);
  return lossOf(tgt, totalOf(key, sumOfRow(own.sum, span)));
}

fn runUnit(unit: u32, span: u32) {
  let exists = unit < job.units;
  let writes = exists && lane == 0;
  let index = unit / job.slicesInTile;
  let slice = job.firstSlice + unit % job.slicesInTile;
  let first = index * job.slices;
  var row = rowOf(job.tile.firstOuter + index, slice * job.sliceLength, exists);
  var label = 0u;
  if exists && hasTargets() {
    label = labelOf(index);
  }
  // If a row's target is ignored or out of range, its logits cannot affect the result, so they are
  // not read.
  row.visibleEnd = select(0u, row.visibleEnd, label < job.problem.length);

  var own = emptyAccumulator();
  if job.phase == PHASE_RESULTS {
    own = accumulatorOfSlices(first + lane, first + select(0u, job.slices, exists), job.teamSize);
  } else {
    for (var cursor = cursorAt(lane, job.teamSize); cursor.at * 4 < row.visibleEnd; cursor = advanced(cursor)) {
      accumulate(&own, row, cursor, row.depth + columnsIn(row, cursor.at));
    }
  }
  let acc = accumulatorOfRow(own, span);
  let norm = finalize(acc.total, row.index, 0);

  if job.phase == PHASE_SLICE_TOTALS {
    if writes {
      storeAccumulator(first + slice, acc);
    }
  } else if hasTargets() {
    let loss = lossOfSlice(row, targetOf(acc, norm, label, weightOf(label)), span);
    if writes {
      results[job.bound.sideOutputOrigin + index * job.slices + slice] = loss;
    }
  } else if writes {
    results[job.bound.sideOutputOrigin + index] = logSumExpOf(acc, norm);
  }
}
