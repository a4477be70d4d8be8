import { existsSync, readdirSync, realpathSync } from 'node:fs';
import { delimiter, dirname, join } from 'node:path';

/** The program and its Debian package. Versions differ in how they format, so it is this one alone. */
export const CLANG_FORMAT = 'clang-format-19';

/** Every copy of `names` on the PATH. On Windows only an `.exe` counts: a `.cmd` needs a shell. */
export function findPrograms(...names: string[]): string[] {
  const folders = (process.env.PATH ?? '')
    .split(delimiter)
    .map((folder) => folder.replace(/^"(.*)"$/, '$1'));
  const files = names.map((name) => (process.platform === 'win32' ? `${name}.exe` : name));
  const paths = files.flatMap((file) => folders.map((folder) => join(folder, file)));
  return [...new Set(paths)].filter((path) => existsSync(path));
}

/** The first of `names` on the PATH. */
export function findProgram(...names: string[]): string | undefined {
  return findPrograms(...names)[0];
}

/** macOS and Windows keep a browser off the PATH, each in its own folders for applications. */
function findApplication(onMac: string, onWindows: string): string | undefined {
  const { ProgramFiles, 'ProgramFiles(x86)': older, LOCALAPPDATA } = process.env;
  return [
    join('/Applications', onMac),
    ...[ProgramFiles, older, LOCALAPPDATA].flatMap((folder) =>
      folder ? join(folder, onWindows) : [],
    ),
  ].find(existsSync);
}

export function findChromium(): string | undefined {
  return (
    process.env.CHROMIUM_PATH ??
    findProgram('chromium', 'chromium-browser', 'google-chrome') ??
    findApplication(
      'Google Chrome.app/Contents/MacOS/Google Chrome',
      'Google/Chrome/Application/chrome.exe',
    )
  );
}

export function findFirefox(): string | undefined {
  return (
    process.env.FIREFOX_PATH ??
    findProgram('firefox-esr', 'firefox') ??
    findApplication('Firefox.app/Contents/MacOS/firefox', 'Mozilla Firefox/firefox.exe')
  );
}

/** WebKitGTK's own small browser, which has Safari's JavaScript and WebAssembly engine. */
export function findWebKit(): string | undefined {
  return ['x86_64', 'aarch64']
    .map((processor) => `/usr/lib/${processor}-linux-gnu/webkit2gtk-4.1/MiniBrowser`)
    .find(existsSync);
}

/** The manifest of the Vulkan driver that Chromium carries. Dawn refuses Mesa's software driver. */
export function findSwiftShader(): string | undefined {
  const browser = findChromium();
  // What is on the PATH is often a link into the browser's own folder.
  const beside = browser && existsSync(browser) ? [dirname(realpathSync(browser))] : [];
  return ['/usr/lib/chromium', ...beside]
    .map((folder) => join(folder, 'vk_swiftshader_icd.json'))
    .find(existsSync);
}

function findVulkanDriver(prefix: string): string | undefined {
  const folder = '/usr/share/vulkan/icd.d';
  const name = existsSync(folder) && readdirSync(folder).find((file) => file.startsWith(prefix));
  return name ? join(folder, name) : undefined;
}

/** The manifest of Mesa's software Vulkan driver. */
export function findLlvmpipe(): string | undefined {
  return findVulkanDriver('lvp_');
}

/** The manifest of Mesa's Vulkan driver for AMD, which compiles shaders without a GPU. */
export function findRadv(): string | undefined {
  return findVulkanDriver('radeon_');
}

export function findVulkanHeaders(): string | undefined {
  return ['/usr/include/vulkan'].find(existsSync);
}

/** CI must run every check that `SOFTMAX_MAY_SKIP` does not name. */
export function isRequired(check: string): boolean {
  return process.env.CI === 'true' && !process.env.SOFTMAX_MAY_SKIP?.split(',').includes(check);
}

/** Whether checks that need `what` can run. If not it says so, or throws where they must run. */
export function canRun(
  what: string,
  found: unknown,
  mustRun: boolean = process.env.CI === 'true',
): boolean {
  if (found) return true;
  const advice = process.platform === 'linux' ? ' See: npm run system' : '';
  const message = `${what} is missing, so the checks that need it DID NOT RUN.${advice}`;
  if (mustRun) throw new Error(message);
  process.stderr.write(`\n!!! ${message}\n\n`);
  return false;
}
