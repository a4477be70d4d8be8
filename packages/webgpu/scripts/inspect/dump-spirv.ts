// Reads a JSON array of WGSL shaders from the standard input, and makes Dawn print the SPIR-V that
// Chrome's compiler generates for each.

import { json } from 'node:stream/consumers';
import { create } from 'webgpu';

const gpu = create(['enable-dawn-features=dump_shaders']);
const adapter = await gpu.requestAdapter();
if (adapter === null) throw new Error('Dawn found no adapter.');
const device = await adapter.requestDevice({ requiredFeatures: ['subgroups'] });
for (const code of (await json(process.stdin)) as string[]) {
  const module = device.createShaderModule({ code });
  const { messages } = await module.getCompilationInfo();
  if (messages.length > 0) throw new Error(messages.map(({ message }) => message).join('\n'));
  await device.createComputePipelineAsync({ layout: 'auto', compute: { module } });
}
device.destroy();
