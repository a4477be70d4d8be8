// Chooses a build of the kernels and compiles it. The SIMD128 and relaxed-SIMD builds are embedded
// in the package, and the caller may pass a precompiled module instead.

import { messageOf, SoftmaxError } from '@softmax/core/backend';
import { MODULE_MARK, RELAXED, SIMD128 } from './generated/kernels.js';
import { applyPatch } from './patch.js';

export interface Build {
  readonly name: string;
  /** The reason why this build cannot run on shared memory. It is absent if the build can. */
  readonly whyNoThreads?: string;
  compile(sharedMemory: boolean): Promise<WebAssembly.Module>;
}

const SHARED_FLAG = 2;
const MODULE_FILE = '@softmax/wasm-simd/softmax.wasm';

function digitAt(hex: string, at: number): number {
  const code = hex.charCodeAt(at);
  return (code & 15) + 9 * (code >> 6);
}

function decode(hex: string): Uint8Array<ArrayBuffer> {
  const bytes = new Uint8Array(hex.length / 2);
  // Node's `Buffer` decodes natively. The fallback loop runs before V8 optimises it, and would take
  // a third of the start-up time.
  const { Buffer } = globalThis as { Buffer?: { from(text: string, encoding: 'hex'): Uint8Array } };
  if (Buffer !== undefined) {
    bytes.set(Buffer.from(hex, 'hex'));
    return bytes;
  }
  for (let at = 0; at < bytes.length; at++) {
    bytes[at] = 16 * digitAt(hex, 2 * at) + digitAt(hex, 2 * at + 1);
  }
  return bytes;
}

/**
 * Returns a `Build` for `bytes`, or undefined if this JavaScript engine lacks instructions that
 * they use.
 */
function tryBuild(
  name: string,
  bytes: Uint8Array<ArrayBuffer>,
  memoryFlags: number,
): Build | undefined {
  if (!WebAssembly.validate(bytes)) return undefined;
  return {
    name,
    async compile(sharedMemory: boolean): Promise<WebAssembly.Module> {
      const variant = bytes.slice();
      if (sharedMemory) variant[memoryFlags] |= SHARED_FLAG;
      try {
        return await WebAssembly.compile(variant);
      } catch (cause) {
        throw new SoftmaxError(
          'UNAVAILABLE',
          `WebAssembly did not compile (${messageOf(cause)}). On a host that forbids compiling from bytes, such as Cloudflare Workers or Vercel Edge, import ${MODULE_FILE} and pass it as wasmSimd({ module }). In a page, the Content-Security-Policy must allow 'wasm-unsafe-eval'.`,
          { cause },
        );
      }
    },
  };
}

function unavailable(message: string): never {
  throw new SoftmaxError('UNAVAILABLE', message);
}

function whyNotOurs(module: WebAssembly.Module): string | undefined {
  try {
    const isMarked = WebAssembly.Module.customSections(module, MODULE_MARK).length > 0;
    return isMarked ? undefined : 'comes from another file or version';
  } catch {
    return 'is not a WebAssembly.Module';
  }
}

/**
 * Wraps a module that the caller compiled from the package's .wasm file. It throws for any other
 * module.
 */
export function precompiledBuild(module: WebAssembly.Module): Build {
  const problem = whyNotOurs(module);
  if (problem !== undefined) {
    const message = `module ${problem}; pass the compiled module of ${MODULE_FILE}, unchanged.`;
    throw new SoftmaxError('INVALID_ARGUMENT', message);
  }
  return {
    name: 'SIMD128',
    whyNoThreads: 'the module option takes a build without shared memory',
    compile: async () => module,
  };
}

export function chooseBuild(relaxedSimd: boolean | undefined): Build {
  if (typeof WebAssembly === 'undefined') {
    unavailable('WebAssembly is turned off here; turn it on, or use another backend.');
  }
  const simd128 = decode(SIMD128.hex);
  if (relaxedSimd !== false) {
    const bytes = applyPatch(simd128, { steps: RELAXED.steps, added: decode(RELAXED.hex) });
    const relaxed = tryBuild('relaxed SIMD', bytes, RELAXED.memoryFlags);
    if (relaxed !== undefined) return relaxed;
  }
  if (relaxedSimd) {
    unavailable('This runtime lacks relaxed SIMD; leave relaxedSimd out, or use Node 22 or later.');
  }
  return (
    tryBuild('SIMD128', simd128, SIMD128.memoryFlags) ??
    unavailable('This runtime lacks WebAssembly SIMD; update it, or use another backend.')
  );
}
