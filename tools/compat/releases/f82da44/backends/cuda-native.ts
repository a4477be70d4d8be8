import { createEngine } from '@softmax/core';
import { type CudaNativeOptions, cudaNative, devicePointerOf } from '@softmax/cuda-native';
import { logits, near, P } from '../values.js';

interface Host {
  /** A non-blocking stream of device 0 that is the program's own. */
  createCudaStream(): bigint;
  /** Fills `target` from an address on device 0, after the work that is in `stream`. */
  copyFromCuda(target: Float32Array, pointer: bigint, stream: bigint): void;
}

export async function aResultInTheProgramsOwnStream(host: Host): Promise<void> {
  const stream = host.createCudaStream();
  const options: CudaNativeOptions = { stream };
  const engine = await createEngine(cudaNative(options));
  const y = engine.device.softmax(engine.device.upload(logits()));
  const pointer: bigint = devicePointerOf(engine, y);
  const seen = new Float32Array(8);
  host.copyFromCuda(seen, pointer, stream);
  near(seen, P);
  engine.dispose();
}
