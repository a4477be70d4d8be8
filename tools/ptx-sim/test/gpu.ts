// A small client of the driver API, for the tests.

import { execFileSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { canRun, findProgram } from '@softmax/setup';
import { afterEach, beforeEach } from 'vitest';
import { addressOf } from '../src/bridge.js';
import { callDriver, isBuilt, lastFault } from '../src/index.js';

process.env.PTX_SIM_QUIET = '1';

export const canSimulate = canRun('The PTX simulator (g++, nvcc)', isBuilt && findProgram('nvcc'));

/** Calls the driver, and returns the name of the result code without its prefix. */
export function attempt(symbol, ...args) {
  const pointer = new BigUint64Array(1);
  callDriver('cuGetErrorName', callDriver(symbol, ...args), pointer);
  const name = Buffer.alloc(64);
  callDriver('strncpy', name, pointer[0], name.length);
  return name.toString('utf8', 0, name.indexOf(0)).replace(/^CUDA_(ERROR_)?/, '');
}

export function call(symbol, ...args) {
  const result = attempt(symbol, ...args);
  if (result !== 'SUCCESS') throw new Error(`${symbol}: ${result}: ${lastFault()}`);
}

/** Calls a driver function that returns a value through its first parameter. */
export function ask(symbol, ...args) {
  const answer = new BigUint64Array(1);
  call(symbol, answer, ...args);
  return answer[0];
}

export function openContext() {
  call('cuInit', 0);
  call('cuCtxPushCurrent_v2', ask('cuDevicePrimaryCtxRetain', 0));
}

export function closeContext() {
  call('cuCtxPopCurrent_v2', 0);
  call('cuDevicePrimaryCtxRelease_v2', 0);
}

export function useFreshContexts() {
  beforeEach(openContext);
  afterEach(closeContext);
}

export function compile(file) {
  const path = fileURLToPath(new URL(`kernels/${file}`, import.meta.url));
  const args = ['-ptx', '-arch=compute_75', '--fmad=false', path, '-o', '-'];
  return execFileSync('nvcc', args, { encoding: 'utf8' });
}

/** PTX for an entry `test`, whose one parameter is in the register `data`. */
export function entry(body, directives = '') {
  return `.version 9.0
.target sm_75
.address_size 64
.visible .entry test(.param .u64 parameter) ${directives} {
  .reg .b64 data;
  ld.param.u64 data, [parameter];
  ${body}
  ret;
}`;
}

export function load(ptx, name = 'test') {
  return ask('cuModuleGetFunction', ask('cuModuleLoadData', ptx), name);
}

export const allocate = (bytes) => ask('cuMemAlloc_v2', bytes);

export function upload(array) {
  const address = allocate(array.byteLength);
  call('cuMemcpyHtoD_v2', address, array, array.byteLength);
  return address;
}

export function download(address, array) {
  call('cuMemcpyDtoH_v2', array, address, array.byteLength);
  return array;
}

export function enqueue(kernel, args, shape = {}) {
  const { blocks = 1, rows = 1, threads = 32, shared = 0, stream = 0 } = shape;
  const values = BigUint64Array.from(args, BigInt);
  const pointers = values.map((_, index) => addressOf(values) + BigInt(8 * index));
  const extents = [blocks, rows, 1, threads, 1, 1];
  if (shape.isCooperative) {
    return attempt('cuLaunchCooperativeKernel', kernel, ...extents, shared, stream, pointers);
  }
  return attempt('cuLaunchKernel', kernel, ...extents, shared, stream, pointers, 0);
}

/** Launches a kernel and waits for it. If either step fails, its result is returned. */
export function run(kernel, args, shape) {
  const result = enqueue(kernel, args, shape);
  return result === 'SUCCESS' ? attempt('cuCtxSynchronize') : result;
}
