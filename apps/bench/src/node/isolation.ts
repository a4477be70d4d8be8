/**
 * These headers make a page cross-origin isolated. Without them it has no shared-memory threads,
 * and `performance.now` is rounded to 100 µs.
 */
export const ISOLATION = {
  'Cross-Origin-Opener-Policy': 'same-origin',
  'Cross-Origin-Embedder-Policy': 'require-corp',
} as const;
