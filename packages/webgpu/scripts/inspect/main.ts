// `npm run inspect` prints a table of the registers and instructions that Mesa's AMD compiler needs
// for the most used shaders. Given the names of some calls from calls.ts as arguments, it inspects
// only those and prints their assembly too.

import { BYTES_PER_ELEMENT } from '@softmax/core/backend';
import { MAX_PACKS } from '../../src/generated/job.js';
import { plan } from '../../src/planner/index.js';
import { type DeviceLimits, PACK } from '../../src/planner/plan.js';
import { shadersOf } from '../../src/shaders/source.js';
import { loopsOf, passOf, statisticOf } from './assembly.js';
import { CALLS } from './calls.js';
import { compile } from './compile.js';

const LIMITS: DeviceLimits = {
  ...{ maxThreads: 256, maxGroups: 65_535, subgroupSize: 64 },
  ...{ bindingBytes: 128 << 20, bufferBytes: 256 << 20 },
};

const chosen = process.argv.slice(2);
const unknown = chosen.find((name) => !(name in CALLS));
if (unknown !== undefined) {
  throw new Error(`There is no call '${unknown}'; name any of: ${Object.keys(CALLS).join('; ')}.`);
}

const shaders = (chosen.length > 0 ? chosen : Object.keys(CALLS)).flatMap((call) => {
  const problem = CALLS[call];
  const planned = plan(problem, LIMITS);
  const words = planned.isPacked ? `x${BYTES_PER_ELEMENT[problem.type]}` : '';
  const load = `buffer_load_dword${words}`;
  const used = shadersOf(problem, planned, true);
  const sources = new Map(used.map(({ label, source }) => [label, source()]));
  return [...sources].map(([label, source]) => ({
    call,
    kernel: label.split(' ')[0],
    load,
    source,
  }));
});
const listings = compile(shaders.map(({ source }) => source));
if (chosen.length > 0) console.log(listings.join('\n'));

const rows = shaders.map(({ call, kernel, load }, at) => {
  const listing = listings[at];
  const statistic = (name: string): number => statisticOf(listing, name);
  const isUnrolled = kernel === 'softmax/registers';
  const passes = isUnrolled ? [passOf(listing.split('\n'), load)] : loopsOf(listing, load);
  const elements = isUnrolled ? MAX_PACKS * PACK : PACK;
  return {
    call,
    kernel,
    VGPRs: statistic('VGPRs'),
    spills: statistic('Spilled VGPRs') + statistic('Spilled SGPRs'),
    'scratch bytes': statistic('Scratch size'),
    'occupancy, of 32': statistic('Subgroups per SIMD'),
    instructions: statistic('Instructions'),
    'an element': passes.map(({ instructions }) => Math.round(instructions / elements)).join(' '),
    'loads in flight': passes.map(({ loadsInFlight }) => loadsInFlight).join(' '),
  };
});
console.log(
  [Object.keys(rows[0]), ...rows.map(Object.values)]
    .map((row) => `| ${row.join(' | ')} |`)
    .join('\n'),
);
