// Lets slow tests run a subset of their test cases in `npm test`, and all of them in a whole-suite
// run, which is what `npm run check:whole` starts.

/** Whether this run must include every case. `npm run check:whole` sets the variable. */
export const IS_WHOLE_SUITE: boolean = process.env.SOFTMAX_WHOLE_SUITE === '1';

/**
 * Returns the `shard` option of @softmax/conformance that splits its test cases into `count`
 * equal parts and runs only number `part`. In a whole-suite run it returns `undefined`,
 * which runs them all.
 */
export function shardOf(part: number, count: number): readonly [number, number] | undefined {
  return IS_WHOLE_SUITE ? undefined : [part, count];
}

/**
 * Returns every `count`-th item, starting at index `first`. A whole-suite run gets all the items.
 */
export function someOf<Item>(items: readonly Item[], count: number, first = 0): readonly Item[] {
  return IS_WHOLE_SUITE ? items : items.filter((_, at) => at % count === first % count);
}

/**
 * Returns how many runs a seeded property test makes: `count` in a whole-suite run, and otherwise a
 * quarter of that.
 */
export function runsOf(count: number): number {
  return IS_WHOLE_SUITE ? count : Math.ceil(count / 4);
}
