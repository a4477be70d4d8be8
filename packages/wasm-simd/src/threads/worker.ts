// A worker's whole program. The build bundles it into a string.

import { nodeProcess } from './node.js';
import {
  Control,
  changesSoon,
  controlOf,
  importsOf,
  kernelOf,
  type Seat,
  STOP,
  work,
} from './protocol.js';

function serve(seat: Seat): void {
  const kernel = kernelOf(new WebAssembly.Instance(seat.module, importsOf(seat.memory)));
  const control = controlOf(seat);
  while (Atomics.load(control, Control.Unclaimed) !== STOP) {
    work(seat, control, kernel);
    if (!changesSoon(control, Control.Unclaimed, 0)) Atomics.wait(control, Control.Unclaimed, 0);
  }
}

const port = nodeProcess()?.getBuiltinModule?.('worker_threads').parentPort ?? globalThis;
port.addEventListener('message', (event) => serve((event as MessageEvent<Seat>).data), {
  once: true,
});
