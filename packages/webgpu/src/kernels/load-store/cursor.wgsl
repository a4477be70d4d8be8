// A cursor walks over every `step`th pack (four neighbouring elements) of a row, and loads BATCH
// packs at a time so that their latencies overlap. Each iteration shifts the array `fetched` down
// by one and uses its first item. Every index into the array is thus a constant, which keeps it in
// registers although the caller's loop is not unrolled.

const BATCH = 4u;

struct Cursor {
  // The index of the current pack.
  at: u32,
  step: u32,
  // The number of packs that the cursor has passed, which tells `load` when to fetch the next
  // batch.
  turns: u32,
}

fn cursorAt(first: u32, step: u32) -> Cursor {
  return Cursor(first, step, 0);
}

fn advanced(cursor: Cursor) -> Cursor {
  return Cursor(cursor.at + cursor.step, cursor.step, cursor.turns + 1);
}

// Gives the values of the pack at the cursor, and leaves its raw words in `fetched[0]`. A loop must
// call this exactly once in each iteration, because each call shifts the batch.
fn load(line: Line, cursor: Cursor) -> Chunk {
  if cursor.turns % BATCH == 0 {
    fetch(line, cursor.at, cursor.step);
  } else {
    fetched[0] = fetched[1];
    fetched[1] = fetched[2];
    fetched[2] = fetched[3];
  }
  return decoded(placeIn(line, cursor.at), fetched[0]);
}
