// An axis that is not the last. A thread walks down four neighbouring columns, twice, and its
// neighbours take the next ones. A long axis is cut into slices, in two dispatches as in split.

alias Key = vec4i;
alias Word = vec4u;
alias Amount = vec4f;
alias Flag = Flags;

// Each element of a pack is of another line.
fn keyOfPack(keys: vec4i) -> Key {
  return keys;
}

fn sumOfPack(terms: vec4f) -> Amount {
  return terms;
}

fn placeAt(top: Place, depth: u32) -> Place {
  return Place(
    top.element + depth * job.inner,
    top.bias + depth * job.bias.axisStride,
    top.mask + depth * job.mask.axisStride,
    top.owned,
    top.owned,
  );
}

fn partialAt(index: u32) -> Total {
  let a = partials[index];
  let b = partials[index + 1];
  let c = partials[index + 2];
  let d = partials[index + 3];
  let sums = bitcast<Amount>(vec4u(a.y, b.y, c.y, d.y));
  return Total(bitcast<Key>(vec4u(a.x, b.x, c.x, d.x)), sums, Amount());
}

fn merged(first: u32, step: u32) -> Total {
  var total = emptyTotal();
  for (var slice = 0u; slice < job.slices; slice++) {
    total.key = max(total.key, partialAt(first + slice * step).key);
  }
  for (var slice = 0u; slice < job.slices; slice++) {
    let partial = partialAt(first + slice * step);
    addTerm(&total, rebased(partial.sum, partial.key, total.key));
  }
  return total;
}

fn runUnit(unit: u32) {
  let across = (job.columns + 3) / 4;
  let slab = unit / across / job.slicesHere;
  let slice = job.firstSlice + unit / across % job.slicesHere;
  let columns = unit % across * 4 + LANE;
  let outer = vec4u(job.firstOuter + slab);
  let inner = job.firstInner + columns;
  let owned = columns < vec4u(job.columns);
  let top = Place(
    outer.x * job.length * job.inner + inner.x,
    offsetOf(job.bias.outer, outer) + offsetOf(job.bias.inner, inner),
    offsetOf(job.mask.outer, outer) + offsetOf(job.mask.inner, inner),
    owned,
    owned,
  );
  let start = slice * job.sliceLength;
  let end = min(job.length, start + job.sliceLength);
  let firstPartial = slab * job.slices * across * 4 + columns.x;

  var total = emptyTotal();
  if job.phase == FINISH {
    total = merged(firstPartial, across * 4);
  } else {
    for (var depth = start; depth < end; depth++) {
      addChunk(&total, load(placeAt(top, depth)));
    }
  }
  if job.phase == MEASURE {
    for (var k = 0u; k < 4; k++) {
      let partial = vec2u(bitcast<u32>(total.key[k]), bitcast<u32>(total.sum[k]));
      partials[firstPartial + slice * across * 4 + k] = partial;
    }
    return;
  }
  let norm = normOf(total.key, total.sum);
  for (var depth = start; depth < end; depth++) {
    let place = placeAt(top, depth);
    let chunk = load(place);
    store(place, resultsOf(chunk, termsOf(chunk, norm.reference), norm));
  }
}

@compute @workgroup_size(THREADS)
fn main(@builtin(global_invocation_id) thread: vec3u, @builtin(num_workgroups) groups: vec3u) {
  var unit = thread.x;
  if unit >= job.units {
    return;
  }
  loop {
    runUnit(unit);
    unit += groups.x * THREADS;
    continuing { break if unit >= job.units; }
  }
}
