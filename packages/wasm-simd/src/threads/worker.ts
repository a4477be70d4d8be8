// The program that each worker runs. It instantiates the kernels on the shared memory, and runs
// tasks until it is told to stop. The build bundles this file into a string.

import { nodeProcess } from './node.js';
import {
  Control,
  changesSoon,
  controlOf,
  importsOf,
  kernelOf,
  STOP,
  type ThreadContext,
  work,
} from './protocol.js';

function serve(context: ThreadContext): void {
  const kernel = kernelOf(new WebAssembly.Instance(context.module, importsOf(context.memory)));
  const control = controlOf(context);
  while (Atomics.load(control, Control.Unclaimed) !== STOP) {
    work(context, control, kernel);
    if (!changesSoon(control, Control.Unclaimed, 0)) Atomics.wait(control, Control.Unclaimed, 0);
  }
}

const port = nodeProcess()?.getBuiltinModule?.('worker_threads').parentPort ?? globalThis;
port.addEventListener('message', (event) => serve((event as MessageEvent<ThreadContext>).data), {
  once: true,
});
