// The entry point of the benchmark command. It starts the real command in a child process, because
// glibc's allocator and dynamic loader read their environment variables only at process start.

import { spawn } from 'node:child_process';
import { constants } from 'node:os';
import { delimiter } from 'node:path';
import { fileURLToPath } from 'node:url';

const SETTINGS: NodeJS.ProcessEnv = {
  // These two settings make glibc keep freed memory. Otherwise a library that allocates its result
  // would pay for page faults on every call, and could look ten times slower than it is.
  MALLOC_MMAP_MAX_: '0',
  MALLOC_TRIM_THRESHOLD_: String(2 ** 40),
  // ONNX Runtime's telemetry is turned off, because a benchmark should send nothing over the
  // network.
  ORT_DISABLE_TELEMETRY: '1',
};

/**
 * Returns an environment in which the PTX simulator's CUDA driver is loaded instead of a real one.
 */
async function simulatorSettings(): Promise<NodeJS.ProcessEnv> {
  const simulator = await import('@softmax/ptx-sim').catch(() => undefined);
  if (!simulator?.isBuilt) {
    console.error(
      'The PTX simulator is not built; that needs Linux with a C++ compiler and CUDA 13.',
    );
    process.exit(2);
  }
  const folders = [simulator.libraryFolder, process.env.LD_LIBRARY_PATH];
  return { LD_LIBRARY_PATH: folders.filter(Boolean).join(delimiter) };
}

const driver = process.argv.includes('--simulator') ? await simulatorSettings() : {};
const main = fileURLToPath(new URL('./node/main.js', import.meta.url));
const child = spawn(
  process.execPath,
  [...process.execArgv, '--expose-gc', main, ...process.argv.slice(2)],
  { stdio: 'inherit', env: { ...SETTINGS, ...process.env, ...driver } },
);
for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP'] as const) {
  process.on(signal, () => child.kill(signal));
}
child.on('exit', (code, signal) => {
  process.exitCode = signal ? 128 + constants.signals[signal] : (code ?? 1);
});
