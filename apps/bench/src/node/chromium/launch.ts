// Finds and starts the headless Chromium in which the WebGPU benchmarks run.

import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { messageOf } from '@softmax/core/backend';
import { type Browser, chromium } from 'playwright-core';

const PROGRAMS = ['chromium', 'chromium-browser', 'google-chrome'] as const;
const FLAGS: string[] = [
  '--enable-unsafe-webgpu',
  // Without this flag, headless Chromium uses its software adapter even on a machine with a GPU.
  '--enable-gpu',
  '--js-flags=--expose-gc',
  // These flags stop Chromium's own traffic, because a benchmark should send nothing over the
  // network.
  '--disable-background-networking',
  '--disable-component-update',
  '--disable-quic',
];

function locateChromium({ CHROMIUM_PATH, PATH = '' }: NodeJS.ProcessEnv): string {
  if (CHROMIUM_PATH) {
    if (existsSync(CHROMIUM_PATH)) return CHROMIUM_PATH;
    throw new Error(`CHROMIUM_PATH is ${CHROMIUM_PATH}, which does not exist; correct it.`);
  }
  for (const program of PROGRAMS) {
    const found = PATH.split(delimiter)
      .map((folder) => join(folder, program))
      .find(existsSync);
    if (found) return found;
  }
  throw new Error('Chromium is not on the PATH; install it, or set CHROMIUM_PATH.');
}

/**
 * Starts Chromium. If it is missing or fails to start, the promise rejects with a one-line message.
 */
export async function launchChromium(): Promise<Browser> {
  const executablePath = locateChromium(process.env);
  try {
    return await chromium.launch({ executablePath, args: FLAGS });
  } catch (cause) {
    const [reason] = messageOf(cause).split('\n');
    throw new Error(`${executablePath} did not start (${reason}).`, { cause });
  }
}
