import { readFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { SoftmaxError } from '@softmax/core/backend';
import type { Device, DeviceFacts, KernelId, ModuleId } from './addon.js';
import type { KernelName } from './planner/plan.js';
import { retarget, withOnly } from './ptx.js';

/** A file in `kernels`, or at an absolute path. */
export function readKernelFile(name: string): Buffer {
  const path = resolve(fileURLToPath(new URL('../dist/kernels', import.meta.url)), name);
  try {
    return readFileSync(path);
  } catch (cause) {
    const message = `${path} could not be read; reinstall @softmax/cuda-native.`;
    throw new SoftmaxError('UNAVAILABLE', message, { cause });
  }
}

/** Gives each image to load, is told what the driver made of it, and ends with the kernel. */
type Loading = Generator<Uint8Array, KernelId, ModuleId>;

/** Loads each kernel when it is first needed: its module's machine code, or else its own PTX. */
export class KernelLibrary {
  readonly #device: Device;
  readonly #facts: DeviceFacts;
  /** 0 where the driver refused it. */
  readonly #machineCode = new Map<string, ModuleId>();
  /** By entry, which no two modules share. */
  readonly #kernels = new Map<string, KernelId>();
  #lastPrepared: Promise<unknown> = Promise.resolve();

  constructor(device: Device, facts: DeviceFacts) {
    this.#device = device;
    this.#facts = facts;
  }

  /** Blocks for a kernel that has not been prepared. */
  idOf(kernel: KernelName): KernelId {
    const known = this.#kernels.get(kernel.entry);
    if (known !== undefined) return known;
    const loading = this.#load(kernel);
    let step = loading.next();
    while (!step.done) step = loading.next(this.#device.loadModuleSync(step.value));
    return step.value;
  }

  /** Loads off the event loop, if any is missing. One at a time, so that none is compiled twice. */
  prepare(kernels: readonly KernelName[]): Promise<void> | undefined {
    if (kernels.every(({ entry }) => this.#kernels.has(entry))) return undefined;
    const prepared = this.#lastPrepared.then(async () => {
      for (const kernel of kernels) {
        if (this.#kernels.has(kernel.entry)) continue;
        const loading = this.#load(kernel);
        let step = loading.next();
        while (!step.done) step = loading.next(await this.#device.loadModule(step.value));
      }
    });
    this.#lastPrepared = prepared.catch(() => undefined);
    return prepared;
  }

  *#load({ module, entry }: KernelName): Loading {
    const { takesMachineCode, architecture } = this.#facts;
    if (takesMachineCode && !this.#machineCode.has(module)) {
      this.#machineCode.set(module, yield readKernelFile(`${module}.fatbin`));
    }
    const ptx = (): string => withOnly(readKernelFile(`${module}.ptx`).toString('latin1'), entry);
    const loaded =
      this.#machineCode.get(module) || (yield Buffer.from(retarget(ptx(), architecture)));
    const id = this.#device.findKernel(loaded, entry);
    this.#kernels.set(entry, id);
    return id;
  }
}
