// The benchmark's entry for ONNX Runtime's native CPU build for Node.

import { type Contender, decline, type Runner } from '../contenders/contender.js';
import { onnxRunner } from '../contenders/onnxruntime.js';
import { HOST_MODES } from '../plan/workload.js';

export const ortNode: Contender = {
  id: 'ort-node',
  role: 'peer',
  async open() {
    const ort = await import('onnxruntime-node');
    return {
      hardware: 'cpu',
      modes: HOST_MODES,
      alwaysAllocates: true,
      version: ort.env.versions.node,
      device: 'onnxruntime-node, native code',
      async prepare(inputs): Promise<Runner> {
        if (inputs.workload.type === 'float16' && 'Float16Array' in globalThis) {
          decline('its addon cannot read the Float16Array that it uses on this version of Node');
        }
        return onnxRunner(ort, inputs, 'cpu');
      },
    };
  },
};
