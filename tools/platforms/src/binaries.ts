// Inspects a native addon with LLVM's tools, for anything that would stop it from loading on its
// target platform: the wrong format, unexpected imports or exports, or too new a system version.

import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { run } from '@softmax/install-check/run';
import { platformOf, type TargetName } from '@softmax/native-build/targets';
import { ROOT } from '@softmax/setup/workspace';
import { muslLoader } from './musl.js';
import { signatureProblems } from './signature.js';

const VERSION_8: Record<string, string[]> = createRequire(import.meta.url)('node-api-headers')
  .symbols.v8;
const NODE_API: ReadonlySet<string> = new Set(Object.values(VERSION_8).flat());
const EXPORTS: readonly string[] = [
  'napi_register_module_v1',
  'node_api_module_get_api_version_v1',
];

/**
 * The extra symbols that a macOS addon may export: C++'s operators `new` and `delete`, of which
 * dyld picks one set for the whole process, and two symbols that the linker defines.
 */
const ALSO_ON_MACOS = /^(_Z(nw|na|dl|da).*|_mh_dylib_header|__dso_handle)$/;

const FORMATS = {
  linux: { x64: 'elf64-x86-64', arm64: 'elf64-littleaarch64' },
  darwin: { x64: 'Mach-O 64-bit x86-64', arm64: 'Mach-O arm64' },
  win32: { x64: 'COFF-x86-64', arm64: 'COFF-ARM64' },
} as const;

/**
 * Runs an LLVM tool on the file at `path`, and returns the first capture group of each match of
 * `pattern` in its output.
 */
function llvm(command: string, path: string, pattern: RegExp): string[] {
  const [tool, ...flags] = command.split(' ');
  const text = run(ROOT, [`llvm-${tool}-19`, ...flags], path);
  return [...text.matchAll(pattern)].map((match) => match[1]);
}

function problem(what: string, names: readonly string[]): string[] {
  return names.length > 0 ? [`${what} ${names.join(', ')}`] : [];
}

function exportProblems(found: readonly string[]): string[] {
  const extra = found.filter((name) => !EXPORTS.includes(name));
  const missing = EXPORTS.filter((name) => !found.includes(name));
  return [...problem('exports', extra), ...problem('does not export', missing)];
}

function libraryProblems(found: readonly string[], systemLibraries: RegExp): string[] {
  const foreign = found.filter((name) => !systemLibraries.test(name));
  return problem('needs the library', foreign);
}

function versionProblems(system: string, found: readonly string[], oldest: string): string[] {
  if (found.length === 0) return [`names no version of ${system}`];
  const newer = found.filter((one) => one.localeCompare(oldest, 'en', { numeric: true }) > 0);
  return problem(`needs ${system}`, [...new Set(newer)]);
}

/**
 * Reports the symbols in `found` that are not part of Node-API. Callers pass the addon's imports
 * that no system library is known to provide, so nothing would resolve those symbols.
 */
function importProblems(found: readonly string[]): string[] {
  const unknown = found.filter((name) => !NODE_API.has(name));
  return problem('imports', unknown);
}

function elfExports(path: string): string[] {
  return llvm('nm --dynamic --defined-only', path, /(\S+)$/gm);
}

function linuxProblems(path: string, target: TargetName): string[] {
  const libraries = llvm('readobj --needed-libs', path, /^ {2}(\S+)$/gm);
  // Only symbols of type `U` are collected. Weak imports are left out, because the addon loads even
  // if they are missing.
  const imports = llvm('nm --dynamic --undefined-only', path, / U (\S+)$/gm);
  if (target.endsWith('-musl')) {
    const inMusl = new Set(elfExports(muslLoader(platformOf(target).processor)));
    return [
      ...exportProblems(elfExports(path)),
      ...libraryProblems(libraries, /^libc\.so$/),
      ...importProblems(imports.filter((name) => !inMusl.has(name))),
    ];
  }
  return [
    ...exportProblems(elfExports(path)),
    ...libraryProblems(libraries, /^(libc|libm|libdl|libpthread|ld-linux-[\w-]+)\.so\.\d$/),
    ...importProblems(imports.filter((name) => !name.includes('@GLIBC_'))),
    ...versionProblems('glibc', llvm('readobj --version-info', path, /Name: GLIBC_(\S+)/g), '2.17'),
  ];
}

function darwinProblems(path: string, target: TargetName): string[] {
  const headers = 'objdump --macho --private-headers';
  const exported = llvm('objdump --macho --exports-trie', path, /^0x\w+ +_(\S+)/gm);
  const libraries = llvm(headers, path, /cmd LC_(?!ID)\w+_DYLIB\n.*\n +name (\S+)/g);
  const imports = llvm('nm -m --undefined-only', path, /external _?(\S+)(?! \(from libSystem)\s/g);
  const [signatureAt] = llvm(headers, path, /LC_CODE_SIGNATURE\n.*\n +dataoff (\d+)/g);
  return [
    ...exportProblems(exported.filter((name) => !ALSO_ON_MACOS.test(name))),
    ...libraryProblems(libraries, /^\/usr\/lib\/libSystem\.B\.dylib$/),
    ...importProblems(imports),
    ...versionProblems('macOS', llvm(headers, path, /minos (\S+)/g), '11.0'),
    ...(target === 'darwin-arm64'
      ? signatureProblems(readFileSync(path), Number(signatureAt))
      : []),
  ];
}

/**
 * A Windows import names the DLL that provides it, so checking the list of DLLs covers the imported
 * symbols too.
 */
function windowsProblems(path: string): string[] {
  const libraries = llvm('readobj --coff-imports', path, /Name: (\S+)/g);
  const versions = llvm('readobj --file-headers', path, /Major(?:\w+S|Subs)ystemVersion: (\d+)/g);
  return [
    ...exportProblems(llvm('readobj --coff-exports', path, /Name: (\S+)/g)),
    ...libraryProblems(libraries, /^(kernel32|api-ms-win-(crt|core)-[\w-]+)\.dll$/i),
    ...versionProblems('Windows', versions, '10'),
  ];
}

export function binaryProblems(path: string, target: TargetName): string[] {
  const { system, processor } = platformOf(target);
  const [format] = llvm('readobj', path, /^Format: (.*)$/gm);
  if (format !== FORMATS[system][processor]) return [`is ${format}`];
  const problems = { linux: linuxProblems, darwin: darwinProblems, win32: windowsProblems };
  return problems[system](path, target);
}
