import fc from 'fast-check';
import { expect, it } from 'vitest';
import { PIECE_BYTES, STAGING_BYTES, StagingRing } from '../dist/staging.js';

it('never hands out staging memory that is in use, and never refuses when none is', () => {
  const sizes = fc.oneof(fc.constantFrom(0, 1, PIECE_BYTES), fc.nat(PIECE_BYTES));
  fc.assert(
    fc.property(fc.array(sizes, { minLength: 40, maxLength: 80 }), (wanted) => {
      const ring = new StagingRing();
      const used = [];
      for (const bytes of wanted) {
        let start = ring.reserve(bytes);
        for (; start === undefined; start = ring.reserve(bytes)) {
          expect(used.shift()).toBeDefined();
          ring.releaseOldest();
        }
        const end = start + bytes;
        expect(end).toBeLessThanOrEqual(STAGING_BYTES);
        expect(used.filter(([from, to]) => Math.max(from, start) < Math.min(to, end))).toEqual([]);
        used.push([start, end]);
      }
    }),
    { seed: 1 },
  );
});
