// Each row has its own settings, and perhaps edits, which index.wgsl has made ready. It takes the
// place of load-store/call-settings.wgsl.

// Rows with the same biases and history share one index of their edits.
fn ownIndex() -> u32 {
  return min(ownRow, job.problem.sampling.indexCount - 1);
}

// Each pass over a row must form the same logits, so no product is fused with what follows.
fn times(bits: vec4u, factor: vec2u) -> vec4u {
  return multiplied(bits, bitcast<f32>(factor.x), factor.y) ^ vec4u(job.zero);
}

fn hasEdits() -> bool {
  return job.problem.sampling.maxEdits != 0;
}

// A position outside the row is not owned, so any will do for it.
fn positionsOf(place: Place) -> vec4u {
  return min(place.element - ownRow * job.problem.length + LANE, vec4u(job.problem.length - 1));
}

fn marksOf(positions: vec4u) -> vec4u {
  return job.table.bitmaps + ownIndex() * ((job.problem.length + 31) / 32) + (positions >> vec4u(5));
}

// Which positions are edited, of the 32 round each end of a pack.
fn readMarks(place: Place) -> vec2u {
  let at = marksOf(positionsOf(place));
  return vec2u(partials[at.x].x, partials[at.w].x);
}

// The count and the bias of a position that is edited.
fn editAt(position: u32, mark: u32) -> vec2u {
  let slot = partials[mark].y + countOneBits(partials[mark].x & ((1u << (position & 31)) - 1));
  let slots = tableSetting(SETTING_SLOTS);
  let first = select(slots.x, ownIndex() * slots.y, job.problem.sampling.rowCount == 1);
  return partials[job.table.slots + first + slot];
}

fn withEdit(logit: u32, position: u32, mark: u32, isEdited: u32) -> u32 {
  if isEdited == 0 {
    return logit;
  }
  let edit = editAt(position, mark);
  let shifted = select(biased(vec4u(logit), edit.yyyy), vec4u(logit), edit.y == 0);
  let repeated = times(shifted, tableSetting(select(SETTING_INVERSE_REPETITION, SETTING_REPETITION, shifted.x >= SIGN.x)));
  let penalties = bitcast<vec2f>(tableSetting(SETTING_PENALTIES));
  let penalty = opaque(opaque(vec4f(edit.xxxx) * penalties.x) + penalties.y);
  return select(biased(repeated, bitsOf(-penalty)), shifted, edit.x == 0).x;
}

fn edited(place: Place, bits: vec4u, marks: vec2u) -> vec4u {
  let positions = positionsOf(place);
  let at = marksOf(positions);
  let own = select(marks.yyyy, marks.xxxx, at == at.xxxx);
  let areEdited = (own >> (positions & vec4u(31))) & vec4u(1);
  if all(areEdited == vec4u()) {
    return bits;
  }
  return vec4u(
    withEdit(bits.x, positions.x, at.x, areEdited.x),
    withEdit(bits.y, positions.y, at.y, areEdited.y),
    withEdit(bits.z, positions.z, at.z, areEdited.z),
    withEdit(bits.w, positions.w, at.w, areEdited.w),
  );
}

fn tempered(place: Place, bits: vec4u, marks: vec2u) -> vec4u {
  let own = times(bits, ownScale);
  if !hasEdits() {
    return own;
  }
  return times(edited(place, own, marks), ownGain);
}
