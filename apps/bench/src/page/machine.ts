// Describes the browser and its operating system for a report.

import type { Machine } from '../report/schema.js';

/**
 * Maps a token of the user agent to a browser's name. The first match wins, so the order matters:
 * Edge's user agent also contains `Chrome`, for example.
 */
const BROWSERS = { Edg: 'Edge', Firefox: 'Firefox', Chrome: 'Chromium', Version: 'Safari' };
const PLATFORMS = ['Android', 'iPhone', 'iPad', 'Windows', 'Mac OS', 'CrOS', 'Linux'];

export function describeBrowser(): Machine {
  const { userAgent, hardwareConcurrency } = navigator;
  const [runtime = 'A browser'] = Object.entries(BROWSERS).flatMap(([token, name]) => {
    const version = userAgent.match(`${token}/(\\d+)`)?.[1];
    return version ? `${name} ${version}` : [];
  });
  const platform = PLATFORMS.find((name) => userAgent.includes(name)) ?? 'unknown system';
  return { runtime, platform, cores: hardwareConcurrency || undefined };
}
