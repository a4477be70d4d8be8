// Compiles WGSL to the assembly of an AMD RDNA2 GPU, as Chrome on Linux would. Dawn's compiler,
// Tint, translates it to SPIR-V, and Mesa's Vulkan driver, RADV, compiles that. Neither needs a
// GPU.

import { execFileSync, type StdioOptions } from 'node:child_process';
import { closeSync, mkdtempSync, openSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import {
  canRun,
  findProgram,
  findRadv,
  findSwiftShader,
  findVulkanHeaders,
} from '@softmax/setup/programs';

/** RADV's name for the chip in the Radeon RX 6800 and 6900, which is the target to compile for. */
const FAMILY = 'navi21';

const DUMP_SPIRV = fileURLToPath(new URL('./dump-spirv.ts', import.meta.url));
const RADV_SOURCE = fileURLToPath(new URL('./radv.c', import.meta.url));

function run(command: string[], input: string | Buffer, variables = {}, output?: number): Buffer {
  const env = { XDG_RUNTIME_DIR: tmpdir(), ...process.env, ...variables };
  const stdio: StdioOptions = ['pipe', output ?? 'pipe', 'pipe'];
  return execFileSync(command[0], command.slice(1), { input, env, stdio, maxBuffer: 2 ** 30 });
}

/**
 * Translates WGSL to SPIR-V text. Dawn cannot open RADV without a GPU, so it runs on SwiftShader.
 * Its output goes to the file at `path`, because Dawn loses whatever does not fit in a pipe's
 * buffer.
 */
function translate(sources: readonly string[], path: string): string[] {
  const command = [process.execPath, ...process.execArgv, DUMP_SPIRV];
  const file = openSync(path, 'w');
  run(command, JSON.stringify(sources), { VK_ICD_FILENAMES: findSwiftShader() }, file);
  closeSync(file);
  const dump = readFileSync(path, 'utf8');
  const modules = dump.match(/^; SPIR-V$[\s\S]*?OpFunctionEnd(?![\s]*%)/gm) ?? [];
  if (modules.length === sources.length) return modules;
  throw new Error(`Dawn printed ${modules.length} modules for ${sources.length} shaders.`);
}

/** Gives RADV's statistics and assembly for each shader, as text. */
export function compile(sources: readonly string[]): string[] {
  canRun("Chromium's SwiftShader", findSwiftShader(), true);
  canRun('mesa-vulkan-drivers', findRadv(), true);
  canRun('libvulkan-dev', findVulkanHeaders(), true);
  canRun('spirv-tools', findProgram('spirv-as'), true);
  const folder = mkdtempSync(join(tmpdir(), 'softmax-radv-'));
  try {
    const radv = join(folder, 'radv');
    run(['cc', RADV_SOURCE, '-lvulkan', '-o', radv], '');
    const variables = { VK_ICD_FILENAMES: findRadv(), RADV_FORCE_FAMILY: FAMILY };
    // Dawn prints identical shaders only once, so duplicates are removed first to keep its output
    // aligned with the list.
    const distinct = [...new Set(sources)];
    const listings = translate(distinct, join(folder, 'dump')).map((text) => {
      const words = run(['spirv-as', '--target-env', 'spv1.4', '-o', '-', '-'], text);
      const [, entryPoint] = /OpEntryPoint.*"(\w+)"/.exec(text) ?? [];
      return String(run([radv, entryPoint], words, variables));
    });
    return sources.map((source) => listings[distinct.indexOf(source)]);
  } finally {
    rmSync(folder, { recursive: true });
  }
}
