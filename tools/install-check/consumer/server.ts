import { existsSync } from 'node:fs';
import { cpuNative } from '@softmax/cpu-native';
import { wasmSimd } from '@softmax/wasm-simd';
import { exercise, exerciseThreads } from './exercise.js';
import './types.js';

// A machine with no compiler packs no addon, and the list must then move on.
const hasAddon = existsSync('node_modules/@softmax/cpu-native/dist/native');
const first = await exercise([cpuNative(), wasmSimd()], hasAddon ? 'cpu-native' : 'wasm-simd');
console.log(`${first}, ${await exerciseThreads()}`);
