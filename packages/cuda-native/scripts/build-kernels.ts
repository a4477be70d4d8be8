// Assembles each module's PTX into a fatbin with machine code for each GPU architecture. It also
// writes `resources.json`, the registers and shared memory of each kernel, from which
// `src/planner` computes occupancy.

import { mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, join } from 'node:path';
import { CUDA_ARCHITECTURES, compile, cudaToolkit, runBuildStep } from '@softmax/native-build';
import type { Resources } from '../src/planner/limits.js';
import { retarget } from '../src/ptx.js';

const OUT: string = join(import.meta.dirname, '../dist/kernels');

function readResources(report: string, architecture: number): Resources[] {
  return report
    .split('Compiling entry function ')
    .slice(1)
    .map((text) => {
      const number = (pattern: RegExp): number => Number(pattern.exec(text)?.[1]);
      return {
        entry: text.split("'")[1],
        architecture,
        registers: number(/Used (\d+) registers/),
        sharedBytes: number(/(\d+) bytes smem/) || 0,
        stackBytes: number(/(\d+) bytes stack frame/),
        spillBytes: number(/(\d+) bytes spill stores/) + number(/(\d+) bytes spill loads/),
      };
    });
}

/**
 * Writes the module's fatbin, and returns the resources that its kernels use on each architecture.
 */
async function assemble(module: string, programs: string, scratch: string): Promise<Resources[]> {
  const source = readFileSync(join(OUT, `${module}.ptx`), 'utf8');
  const cubinOf = (sm: number): string => join(scratch, `${module}.${sm}.cubin`);
  const resources = await Promise.all(
    CUDA_ARCHITECTURES.map(async (sm) => {
      const ptx = join(scratch, `${module}.${sm}.ptx`);
      writeFileSync(ptx, retarget(source, sm));
      const flags = ['-v', `-arch=sm_${sm}`, '-o', cubinOf(sm)];
      return readResources(await compile([join(programs, 'ptxas'), ...flags, ptx]), sm);
    }),
  );
  await compile([
    join(programs, 'fatbinary'),
    ...['--64', '--compress-all', `--create=${join(OUT, `${module}.fatbin`)}`],
    ...CUDA_ARCHITECTURES.map((sm) => `--image3=kind=elf,sm=${sm},file=${cubinOf(sm)}`),
  ]);
  return resources.flat();
}

await runBuildStep('kernels', cudaToolkit(), async ({ programFolder }) => {
  const scratch = mkdtempSync(join(tmpdir(), 'softmax-kernels-'));
  try {
    const modules = readdirSync(OUT)
      .filter((file) => file.endsWith('.ptx'))
      .map((file) => assemble(basename(file, '.ptx'), programFolder, scratch));
    const resources = (await Promise.all(modules)).flat();
    resources.sort((a, b) => a.entry.localeCompare(b.entry) || a.architecture - b.architecture);
    writeFileSync(join(OUT, 'resources.json'), JSON.stringify(resources));
  } finally {
    rmSync(scratch, { recursive: true });
  }
});
