// Making a bind group costs more than all the rest of a call, and a loop binds the same few buffers
// again and again. So the groups are kept, each only while all of its buffers are reachable.

export type Binding = Required<GPUBufferBinding>;

/** For one list of buffers. Views at ever new offsets push out the oldest. */
const MAX_KEPT = 8;

/** A tree with a level for the layout, and one for each buffer. */
interface Branch {
  readonly next: WeakMap<object, Branch>;
  readonly kept: { readonly bindings: readonly Binding[]; readonly group: GPUBindGroup }[];
}

function newBranch(): Branch {
  return { next: new WeakMap(), kept: [] };
}

function branchOf({ next }: Branch, key: object): Branch {
  let branch = next.get(key);
  if (branch === undefined) {
    branch = newBranch();
    next.set(key, branch);
  }
  return branch;
}

function haveSameRanges(a: readonly Binding[], b: readonly Binding[]): boolean {
  return a.every(({ offset, size }, at) => offset === b[at].offset && size === b[at].size);
}

export class BindGroups {
  readonly #device: GPUDevice;
  #root = newBranch();

  constructor(device: GPUDevice) {
    this.#device = device;
  }

  get(layout: GPUBindGroupLayout, bindings: readonly Binding[]): GPUBindGroup {
    let branch = branchOf(this.#root, layout);
    for (const { buffer } of bindings) branch = branchOf(branch, buffer);
    const { kept } = branch;
    const found = kept.find((other) => haveSameRanges(bindings, other.bindings));
    if (found !== undefined) return found.group;
    const entries = bindings.map((resource, binding) => ({ binding, resource }));
    const group = this.#device.createBindGroup({ layout, entries });
    if (kept.push({ bindings, group }) > MAX_KEPT) kept.shift();
    return group;
  }

  /** After a fault, as a group that could not be made stays invalid. */
  clear(): void {
    this.#root = newBranch();
  }
}
