// Lists the contenders (the backends, libraries and memory copies) that the benchmark command
// can time, and chooses among them.

import { reference } from '@softmax/core';
import type { Backend } from '@softmax/core/backend';
import type { CpuNativeOptions } from '@softmax/cpu-native';
import type { WasmSimdOptions } from '@softmax/wasm-simd';
import { backendContender } from '../contenders/backend.js';
import type { Contender, OpenOptions } from '../contenders/contender.js';
import { ortWeb } from '../contenders/onnxruntime.js';
import { plainJs } from '../contenders/plain-js.js';
import { tfjsWasm } from '../contenders/tfjs.js';
import { tokenContenders } from '../contenders/transformers.js';
import { WEBGPU_CONTENDERS } from '../contenders/webgpu/index.js';
import { UsageError } from '../usage-error.js';
import { cudaContenders } from './cuda/contenders.js';
import { ortNode } from './ort-node.js';
import { threadedCopy } from './threaded-copy.js';

async function loadWasmSimd({ instructionSet, ...options }: OpenOptions): Promise<Backend> {
  return (await import('@softmax/wasm-simd')).wasmSimd(options as WasmSimdOptions);
}

async function loadCpuNative({ relaxedSimd, ...options }: OpenOptions): Promise<Backend> {
  return (await import('@softmax/cpu-native')).cpuNative(options as CpuNativeOptions);
}

/** The contenders that run when none are named, in the order in which the tables show them. */
const USUAL: readonly Contender[] = [
  backendContender('cpu-native', 'cpu', loadCpuNative),
  backendContender('wasm-simd', 'cpu', loadWasmSimd),
  tfjsWasm,
  ortWeb,
  ortNode,
  plainJs,
  threadedCopy,
  ...cudaContenders(),
];

export const CONTENDERS: readonly Contender[] = [
  backendContender('reference', 'cpu', async () => reference()),
  ...USUAL,
  ...tokenContenders(
    {
      'cpu-native': () => loadCpuNative({ threads: 1 }),
      'wasm-simd': () => loadWasmSimd({ threads: 1 }),
    },
    () => import('@huggingface/transformers'),
  ),
  ...WEBGPU_CONTENDERS,
];

export function chooseContenders(
  ids: readonly string[] | undefined,
  withoutPeers: boolean,
): Contender[] {
  if (ids) return CONTENDERS.filter(({ id }) => ids.includes(id));
  return USUAL.filter(({ role }) => !(withoutPeers && role === 'peer'));
}

/**
 * Tells whether the run must happen in Chromium. Contenders are timed in turn within one process,
 * so a mix of Chromium and Node contenders is a usage error.
 */
export function needsChromium(contenders: readonly Contender[]): boolean {
  const inPage = contenders.find((contender) => WEBGPU_CONTENDERS.includes(contender));
  const inNode = contenders.find((contender) => !WEBGPU_CONTENDERS.includes(contender));
  if (inPage && inNode) {
    throw new UsageError(
      `${inPage.id} runs in Chromium and ${inNode.id} in Node; measure them in separate runs.`,
    );
  }
  return inPage !== undefined;
}
