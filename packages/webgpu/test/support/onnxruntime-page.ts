// Runs in Chromium: ONNX Runtime makes logits on the GPU, and our engine takes them from there.

import { createEngine } from '@softmax/core';
import { env, InferenceSession, Tensor } from 'onnxruntime-web/webgpu';
import { webgpu, wrapGpuBuffer } from '../../dist/index.js';

/** Gives a function that counts what an action asks of WebGPU, up to its submit. */
function watchTraffic() {
  let counts = {};
  const watch = ({ prototype }, method, name, applies = (..._args) => true) => {
    const original = prototype[method];
    prototype[method] = function (...args) {
      if (applies(...args)) counts[name] = (counts[name] ?? 0) + 1;
      return original.apply(this, args);
    };
  };
  watch(GPUComputePassEncoder, 'dispatchWorkgroups', 'dispatches');
  watch(GPUCommandEncoder, 'copyBufferToBuffer', 'copies');
  // A kernel's few parameters go to a uniform buffer, and are no tensor.
  watch(GPUQueue, 'writeBuffer', 'uploads', ({ usage }) => !(usage & GPUBufferUsage.UNIFORM));
  watch(GPUBuffer, 'getMappedRange', 'mappings');
  return async (action) => {
    counts = {};
    const value = await action();
    await new Promise((resolve) => setTimeout(resolve));
    return { value, traffic: { ...counts } };
  };
}

export default async function run({ model, feeds }) {
  env.wasm.numThreads = 1;
  const session = await InferenceSession.create(Uint8Array.from(model), {
    executionProviders: ['webgpu'],
    preferredOutputLocation: 'gpu-buffer',
    extra: { session: { disable_cpu_ep_fallback: '1' } },
  });
  const toTensor = ({ data, dims }) => new Tensor('float32', Float32Array.from(data), dims);
  const infer = async () =>
    (await session.run({ hidden: toTensor(feeds.hidden), weights: toTensor(feeds.weights) }))
      .logits;
  const output = await infer();
  const { location } = output;

  const engine = await createEngine(webgpu({ device: await env.webgpu.device }));
  const counted = watchTraffic();
  const download = async (tensor) => Array.from((await engine.device.download(tensor)).data);

  const wrapping = await counted(() => wrapGpuBuffer(engine, output.gpuBuffer, output.dims));
  const logits = wrapping.value;
  const apart = await counted(() => engine.device.softmax(logits));
  const downloading = await counted(() => download(apart.value));
  const logitsAfterwards = await download(logits);
  const inPlace = await counted(() => engine.device.softmax(logits, { out: logits }));
  const uploading = await counted(() =>
    engine.device.upload({ data: new Float32Array(4), dims: [4] }),
  );
  await engine.device.synchronize();

  for (const tensor of [logits, apart.value, uploading.value]) tensor.dispose();
  engine.dispose();
  const readByOwner = Array.from(await output.getData());
  const nextInference = Array.from(await (await infer()).getData());
  return {
    location,
    probabilities: downloading.value,
    logitsAfterwards,
    readByOwner,
    nextInference,
    traffic: {
      wrapping: wrapping.traffic,
      apart: apart.traffic,
      inPlace: inPlace.traffic,
      downloading: downloading.traffic,
      uploading: uploading.traffic,
    },
  };
}
