// Calls the C functions of the PTX simulator, a stand-in for the CUDA driver library, from
// JavaScript, through the addon bridge.node.

import { existsSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

/**
 * The folder that holds the simulator's `libcuda.so.1`. Put it on `LD_LIBRARY_PATH` to run CUDA
 * code on the simulator.
 */
export const libraryFolder: string = fileURLToPath(new URL('../dist', import.meta.url));

const LIBRARY: string = join(libraryFolder, 'libcuda.so.1');
const BRIDGE: string = join(libraryFolder, 'bridge.node');

/**
 * Whether the simulator's binaries exist. The build skips them if it finds no C++ compiler or no
 * CUDA toolkit.
 */
export const isBuilt: boolean = existsSync(LIBRARY) && existsSync(BRIDGE);

/**
 * An argument for a C function. Numbers and bigints are passed as integers, a string as a C string,
 * and a typed array as a pointer to its data.
 */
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

/**
 * Calls the simulator's C function named `symbol`, such as `cuMemAlloc_v2`, and returns its CUDA
 * result code.
 */
export function callDriver(symbol: string, ...args: Argument[]): number {
  return load().call(...[LIBRARY, symbol, ...args].map(toWord));
}

export function addressOf(array: NodeJS.TypedArray): bigint {
  return load().addressOf(array);
}
