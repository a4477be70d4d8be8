// Indexes a row's edits and history, one workgroup a row. For each 32 positions, a mark says which
// are edited and the slot of the first that is; a slot has a count and a bias. Only counts are
// added, so the order of the threads changes no result.

@group(0) @binding(0) var<uniform> job: Job;
@group(0) @binding(4) var<storage, read> history: array<u32>;
@group(0) @binding(5) var<storage, read_write> table: array<atomic<u32>>;

var<workgroup> usedSlots: atomic<u32>;

struct Token {
  id: u32,
  count: u32,
  bias: u32,
}

fn wordOf(pair: u32, word: u32) -> u32 {
  return atomicLoad(&table[2 * pair + word]);
}

// The row's edits, and then its history. An id past the row is padding.
fn tokenAt(firstToken: u32, firstEdit: u32, edits: u32, at: u32) -> Token {
  if at < edits {
    let edit = job.table.edits + PAIRS_IN_EDIT * (firstEdit + at);
    return Token(wordOf(edit, EDIT_WORD_ID), wordOf(edit, EDIT_WORD_COUNT), wordOf(edit, EDIT_WORD_BIAS));
  }
  let ids = job.problem.sampling.history;
  let element = firstToken + (at - edits) * ids.stride;
  if ids.dataType == DATA_TYPE_INT32 {
    return Token(history[job.bound.sideInputOrigin + element], 1, 0);
  }
  let word = job.bound.sideInputOrigin + 2 * element;
  return Token(select(0xffffffffu, history[word], history[word + 1] == 0), 1, 0);
}

fn indexRow(row: u32, thread: u32) {
  let sampling = job.problem.sampling;
  let markCount = (job.problem.length + 31) / 32;
  let marks = job.table.bitmaps + row * markCount;
  // A table with a single entry holds for every row, and its indexes are all of one size.
  let isShared = sampling.rowCount == 1;
  let settings = select(row * SETTINGS_IN_ROW, 0u, isShared);
  let slotCount = wordOf(settings + SETTING_SLOTS, 1);
  let slots = job.table.slots + select(wordOf(settings + SETTING_SLOTS, 0), row * slotCount, isShared);
  let firstEdit = wordOf(settings + SETTING_EDITS, 0);
  let edits = wordOf(settings + SETTING_EDITS, 1) - firstEdit;
  let firstToken = wordOf(settings + SETTING_TOKENS, 0) + row * sampling.history.rowStride;
  let tokens = edits + wordOf(settings + SETTING_TOKENS, 1);

  workgroupBarrier();
  atomicStore(&usedSlots, 0u);
  for (var mark = thread; mark < markCount; mark += THREADS) {
    atomicStore(&table[2 * (marks + mark)], 0u);
  }
  for (var slot = thread; slot < slotCount; slot += THREADS) {
    atomicStore(&table[2 * (slots + slot)], 0u);
    atomicStore(&table[2 * (slots + slot) + 1], 0u);
  }
  storageBarrier();
  workgroupBarrier();
  for (var at = thread; at < tokens; at += THREADS) {
    let id = tokenAt(firstToken, firstEdit, edits, at).id;
    if id < job.problem.length {
      atomicOr(&table[2 * (marks + id / 32)], 1u << (id & 31));
    }
  }
  storageBarrier();
  for (var mark = thread; mark < markCount; mark += THREADS) {
    let count = countOneBits(wordOf(marks + mark, 0));
    if count != 0 {
      atomicStore(&table[2 * (marks + mark) + 1], atomicAdd(&usedSlots, count));
    }
  }
  storageBarrier();
  for (var at = thread; at < tokens; at += THREADS) {
    let token = tokenAt(firstToken, firstEdit, edits, at);
    if token.id < job.problem.length {
      let mark = marks + token.id / 32;
      let before = wordOf(mark, 0) & ((1u << (token.id & 31)) - 1);
      let slot = slots + wordOf(mark, 1) + countOneBits(before);
      atomicAdd(&table[2 * slot], token.count);
      atomicOr(&table[2 * slot + 1], token.bias);
    }
  }
}

@compute @workgroup_size(THREADS)
fn main(
  @builtin(local_invocation_index) thread: u32,
  @builtin(workgroup_id) group: vec3u,
  @builtin(num_workgroups) groups: vec3u,
) {
  for (var row = group.x; row < job.units; row += groups.x) {
    indexRow(row, thread);
  }
}
