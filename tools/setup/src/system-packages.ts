// Installs the Debian packages that the tests need. Anyone but root is told the command instead.

import { spawnSync } from 'node:child_process';
import { findChromium, findLlvmpipe, findProgram } from './programs.js';

const NEEDS: Readonly<Record<string, () => unknown>> = {
  chromium: findChromium,
  'mesa-vulkan-drivers': findLlvmpipe,
};

function aptGet(...args: string[]): void {
  const env = { ...process.env, DEBIAN_FRONTEND: 'noninteractive' };
  const { status } = spawnSync('apt-get', ['-qq', ...args], {
    stdio: ['ignore', 'ignore', 'inherit'],
    env,
  });
  if (status === 0) return;
  console.error(`apt-get ${args.join(' ')} failed; its message is above.`);
  process.exit(1);
}

const missing = Object.keys(NEEDS).filter((name) => !NEEDS[name]());
if (missing.length > 0) {
  const install = ['install', '-y', '--no-install-recommends', ...missing];
  if (process.getuid?.() === 0 && findProgram('apt-get')) {
    console.log(`Installing ${missing.join(', ')}`);
    aptGet('update');
    aptGet(...install);
  } else {
    console.warn(`Some tests need ${missing.join(', ')}. On Debian or Ubuntu, run:`);
    console.warn(`  sudo apt-get update && sudo apt-get ${install.join(' ')}`);
  }
}
