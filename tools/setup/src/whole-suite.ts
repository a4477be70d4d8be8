/** `npm run check:whole` sets it. Otherwise the slow runs take a share, so that `npm test` stays short. */
export const IS_WHOLE_SUITE: boolean = process.env.SOFTMAX_WHOLE_SUITE === '1';

/** The suite's `shard` option. */
export function shareOf(part: number, count: number): readonly [number, number] | undefined {
  return IS_WHOLE_SUITE ? undefined : [part, count];
}

/** Every `count`-th item, from the one at index `first`. The whole suite takes them all. */
export function someOf<Item>(items: readonly Item[], count: number, first = 0): readonly Item[] {
  return IS_WHOLE_SUITE ? items : items.filter((_, at) => at % count === first % count);
}

/** How many of a seeded property test's runs to make. */
export function runsOf(count: number): number {
  return IS_WHOLE_SUITE ? count : Math.ceil(count / 4);
}
