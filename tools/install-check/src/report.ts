/** Runs a check and prints its line, with the figure that it returns. A failure stops no other. */
export async function check(name: string, body: () => unknown): Promise<boolean> {
  const start = performance.now();
  const seconds = (): string => `${((performance.now() - start) / 1000).toFixed(1)} s`;
  try {
    const figure = await body();
    console.log(`ok    ${name}${typeof figure === 'string' ? `: ${figure}` : ''} (${seconds()})`);
    return true;
  } catch (error) {
    const message = error instanceof Error ? error.message : String(error);
    console.log(`FAIL  ${name} (${seconds()})\n${message.trimEnd().replace(/^/gm, '      ')}`);
    process.exitCode = 1;
    return false;
  }
}

export function throwIfAny(problems: readonly string[]): void {
  if (problems.length > 0) throw new Error(problems.join('\n'));
}
