// Parses the listing that RADV, Mesa's Vulkan driver for AMD GPUs, prints for a shader: its
// statistics and its assembly.

export interface Pass {
  readonly instructions: number;
  /**
   * The largest number of loads of logits that have been issued and not yet waited for, at any
   * point in the code.
   */
  readonly loadsInFlight: number;
}

export function statisticOf(listing: string, name: string): number {
  const found = new RegExp(`^${name}: (\\d+)$`, 'm').exec(listing);
  if (found === null) throw new Error(`RADV gave no statistic '${name}'.`);
  return Number(found[1]);
}

/**
 * Counts the instructions in some lines of assembly. `load` names the one that reads the logits.
 */
export function passOf(lines: readonly string[], load: string): Pass {
  const instructions = lines.filter((line) => line.startsWith('\t')).map((line) => line.trim());
  let pending: string[] = [];
  let loadsInFlight = 0;
  for (const instruction of instructions) {
    const [name] = instruction.split(' ');
    // The instruction `s_waitcnt vmcnt(N)` waits until at most N loads are outstanding.
    const allowed = /vmcnt\((\d+)\)/.exec(instruction)?.[1];
    if (name.startsWith('buffer_load')) pending.push(name);
    if (allowed !== undefined)
      pending = pending.slice(Math.max(0, pending.length - Number(allowed)));
    // An unconditional jump ends one side of an if-else. Only one side runs, so the loads of the
    // two must not be added up.
    if (name === 's_branch') pending = [];
    loadsInFlight = Math.max(loadsInFlight, pending.filter((other) => other === load).length);
  }
  return { instructions: instructions.length, loadsInFlight };
}

/**
 * Measures each innermost loop that contains the instruction `load`. A loop is recognised by its
 * backward branch.
 */
export function loopsOf(listing: string, load: string): Pass[] {
  const lines = listing.split('\n');
  const ends = new Map<number, number>();
  for (const [at, line] of lines.entries()) {
    const label = /branch\w* (BB\d+)/.exec(line)?.[1];
    const start = label === undefined ? at : lines.indexOf(`${label}:`);
    if (start < at) ends.set(start, at + 1);
  }
  const loops = [...ends].filter((range) =>
    lines.slice(...range).some((line) => line.startsWith(`\t${load} `)),
  );
  return loops
    .filter(([start, end]) => !loops.some(([other]) => start < other && other < end))
    .map((range) => passOf(lines.slice(...range), load));
}
