// A user's server program, which is run on Node, Deno and Bun.

import { existsSync } from 'node:fs';
import { cpuNative } from '@softmax/cpu-native';
import { wasmSimd } from '@softmax/wasm-simd';
import { exercise, exerciseThreads } from './exercise.js';
import './types.js';

// If the packages were built without a C++ compiler, the cpu-native backend has no Node addon, and
// `createEngine` must fall back to the WebAssembly backend.
const hasAddon = existsSync('node_modules/@softmax/cpu-native/dist/native');
const first = await exercise([cpuNative(), wasmSimd()], hasAddon ? 'cpu-native' : 'wasm-simd');
console.log(`${first}, ${await exerciseThreads()}`);
