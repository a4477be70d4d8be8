// Groups units of work into the tasks that threads claim. A unit is a row, several rows that are
// computed side by side, or a part of a long row.

/**
 * Work on fewer elements than this stays on the calling thread, because waking another thread takes
 * about as long.
 */
export const THREADED_ELEMENTS = 2 ** 16;
/**
 * A task must be long enough for prefetching to pay off, and short enough that the threads finish
 * at about the same time.
 */
const MIN_TASK_ELEMENTS = 2 ** 15;
const MAX_TASK_ELEMENTS = 2 ** 19;
const TASKS_PER_THREAD = 16;

export function unitsInTask(units: number, unitElements: number, threads: number): number {
  const elements = units * unitElements;
  if (elements < THREADED_ELEMENTS) return units;
  const even = elements / (threads * TASKS_PER_THREAD);
  return Math.ceil(Math.min(MAX_TASK_ELEMENTS, Math.max(MIN_TASK_ELEMENTS, even)) / unitElements);
}
