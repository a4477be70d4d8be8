// The platforms for which the published packages include a native addon.

export interface Platform {
  readonly system: 'linux' | 'darwin' | 'win32';
  readonly processor: 'x64' | 'arm64';
}

/**
 * Zig's target triple for each platform, keyed by the platform's folder under `dist/native`. A
 * version at the end of a triple is the oldest glibc or macOS that can load the binary.
 */
export const TRIPLES = {
  'linux-x64': 'x86_64-linux-gnu.2.17',
  'linux-x64-musl': 'x86_64-linux-musl',
  'linux-arm64': 'aarch64-linux-gnu.2.17',
  'linux-arm64-musl': 'aarch64-linux-musl',
  'darwin-x64': 'x86_64-macos.11.0',
  'darwin-arm64': 'aarch64-macos.11.0',
  'win32-x64': 'x86_64-windows-gnu',
  'win32-arm64': 'aarch64-windows-gnu',
} as const;

export type TargetName = keyof typeof TRIPLES;

export const TARGET_NAMES = Object.keys(TRIPLES) as readonly TargetName[];

export function isTargetName(name: string): name is TargetName {
  return Object.hasOwn(TRIPLES, name);
}

export function platformOf(name: TargetName): Platform {
  const [system, processor] = name.split('-');
  return { system, processor } as Platform;
}
