// A software adapter takes many minutes over the suite, so the hosts share out its cases.

import { createHash } from 'node:crypto';

export const HOSTS = [
  'Dawn with subgroups',
  'Dawn without subgroups',
  'Chromium with subgroups',
  'Chromium without subgroups',
  'Deno',
] as const;
export type Host = (typeof HOSTS)[number];

const MOST_SWIFTSHADER_ELEMENTS = 2 ** 16;
/** Deno sleeps 10 ms at each readback, so it takes only one in this many of the small cases. */
const DENO_TURN = 32;

function isLarge(id: string): boolean {
  const dims = /\[([\d,]+)\]/.exec(id)?.[1].split(',');
  if (dims === undefined) return /large|millions/.test(id);
  return dims.reduce((size, dim) => size * Number(dim), 1) > MOST_SWIFTSHADER_ELEMENTS;
}

/** The hosts that run a case. There is always one. */
export function hostsOf(id: string): readonly Host[] {
  // These are cheap, and what a host accepts differs.
  if (/^(inputs|errors):/.test(id)) return HOSTS;
  const [turn, coin] = createHash('sha256').update(id).digest();
  // llvmpipe runs a kernel several times as fast as SwiftShader.
  if (isLarge(id) || turn % DENO_TURN === 0) return ['Deno'];
  // Dawn and Chromium have the same compiler, so each shader is left to one of them.
  const isHalf = /^\w+: \w+ b?float16/.test(id);
  if (coin % 2 === 0) return [isHalf ? 'Chromium with subgroups' : 'Dawn with subgroups'];
  return [isHalf ? 'Dawn without subgroups' : 'Chromium without subgroups'];
}
