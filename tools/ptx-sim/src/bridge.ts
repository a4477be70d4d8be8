import { existsSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

/** The folder that holds `libcuda.so.1`, for `LD_LIBRARY_PATH`. */
export const libraryFolder: string = fileURLToPath(new URL('../dist', import.meta.url));

const LIBRARY: string = join(libraryFolder, 'libcuda.so.1');
const BRIDGE: string = join(libraryFolder, 'bridge.node');

/** False where the build found no C++ compiler or no CUDA toolkit. */
export const isBuilt: boolean = existsSync(LIBRARY) && existsSync(BRIDGE);

/** An integer, a C string, or a typed array that is passed by its address. */
export type Argument = number | bigint | string | NodeJS.TypedArray;

interface Bridge {
  call(...words: (bigint | NodeJS.TypedArray)[]): number;
  addressOf(array: NodeJS.TypedArray): bigint;
}

let bridge: Bridge | undefined;

function load(): Bridge {
  if (!isBuilt)
    throw new Error('The PTX simulator is not built. It needs a C++ compiler and CUDA 13.');
  bridge ??= createRequire(import.meta.url)(BRIDGE) as Bridge;
  return bridge;
}

function toWord(argument: Argument): bigint | NodeJS.TypedArray {
  if (typeof argument === 'string') return Buffer.from(`${argument}\0`);
  return typeof argument === 'number' ? BigInt(argument) : argument;
}

/** Calls a function of the library by its symbol, such as `cuMemAlloc_v2`, and gives its result. */
export function callDriver(symbol: string, ...args: Argument[]): number {
  return load().call(...[LIBRARY, symbol, ...args].map(toWord));
}

export function addressOf(array: NodeJS.TypedArray): bigint {
  return load().addressOf(array);
}
