// Applies each row's own scale, logit biases and penalties to its logits as `sample` loads them.
// Only a shader that has a table of such per-row settings includes this file, and the others have
// load-store/no-edits.wgsl. An edit is one token's bias together with its count in the history.
//
// select/index.wgsl has indexed the edits in the temporary buffer `partials`. For every 32 tokens
// there is a pair of words: a bitmap of the edited tokens, and the slot of the first of them. A
// slot holds one token's edit, and the slots of the other edited tokens follow in order.

// Gives the number of the current row's index. If all rows have the same biases and history, they
// share index 0.
fn ownIndex() -> u32 {
  return min(ownRow, job.problem.sampling.indexCount - 1);
}

// Multiplies logits by a setting, which has the factor's bits in x and the largest input that stays
// finite in y. The XOR with 0 stops the compiler from fusing the product with a later addition,
// which it might do in only some of the passes over a row. Every pass must compute exactly the same
// logits.
fn timesSetting(bits: vec4u, factor: vec2u) -> vec4u {
  return multiplied(bits, bitcast<f32>(factor.x), factor.y) ^ vec4u(job.zero);
}

fn hasEdits() -> bool {
  return job.problem.sampling.maxEdits != 0;
}

// Gives the position in the row of each of the four elements that a thread loads together
// (a pack). Those outside the row are clamped to keep the loads in bounds, and their
// values are discarded later.
fn positionsOf(place: Place) -> vec4u {
  return min(place.element - ownRow * job.problem.length + IN_PACK, vec4u(job.problem.length - 1));
}

// Gives the index in `partials` of the bitmap that covers each position.
fn bitmapsOf(positions: vec4u) -> vec4u {
  return job.table.bitmaps + ownIndex() * ((job.problem.length + 31) / 32) + (positions >> vec4u(5));
}

// Loads the bitmaps that cover the first and the last element of a pack. The two elements between
// lie in one or the other.
fn readEditBits(place: Place) -> vec2u {
  let at = bitmapsOf(positionsOf(place));
  return vec2u(partials[at.x].x, partials[at.w].x);
}

// Gives an edited token's count in x and the bits of its bias in y. `bitmap` is the index in
// `partials` of its bitmap.
fn editAt(position: u32, bitmap: u32) -> vec2u {
  let slot = partials[bitmap].y + countOneBits(partials[bitmap].x & ((1u << (position & 31)) - 1));
  let slots = tableSetting(SETTING_SLOTS);
  let first = select(slots.x, ownIndex() * slots.y, job.problem.sampling.rowCount == 1);
  return partials[job.table.slots + first + slot];
}

// Adds a token's bias to its logit. If the token is in the history, it then applies the repetition
// penalty, which divides a positive logit and multiplies a negative one, and subtracts the
// frequency and presence penalties.
fn withEdit(logit: u32, position: u32, bitmap: u32, isEdited: u32) -> u32 {
  if isEdited == 0 {
    return logit;
  }
  let edit = editAt(position, bitmap);
  let shifted = select(biased(vec4u(logit), edit.yyyy), vec4u(logit), edit.y == 0);
  let repeated = timesSetting(shifted, tableSetting(select(SETTING_INVERSE_REPETITION, SETTING_REPETITION, shifted.x >= SIGN.x)));
  let penalties = bitcast<vec2f>(tableSetting(SETTING_PENALTIES));
  let penalty = opaque(opaque(vec4f(edit.xxxx) * penalties.x) + penalties.y);
  return select(biased(repeated, bitsOf(-penalty)), shifted, edit.x == 0).x;
}

fn edited(place: Place, bits: vec4u, editBits: vec2u) -> vec4u {
  let positions = positionsOf(place);
  let at = bitmapsOf(positions);
  let own = select(editBits.yyyy, editBits.xxxx, at == at.xxxx);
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

// Turns four inputs into logits. `ownScale` multiplies them before the edits and `ownGain` after.
// The temperature must come after the edits, so in a row with edits it is part of `ownGain`.
fn scaledAndEdited(place: Place, bits: vec4u, editBits: vec2u) -> vec4u {
  let own = timesSetting(bits, ownScale);
  if !hasEdits() {
    return own;
  }
  return timesSetting(edited(place, own, editBits), ownGain);
}
