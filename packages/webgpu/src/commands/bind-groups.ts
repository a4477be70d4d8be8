// A cache of bind groups. Creating a bind group takes more CPU time than all the rest of a call,
// and a loop binds the same few buffers again and again. The cache is made of WeakMaps, so it never
// keeps a buffer from being collected.

export type Binding = Required<GPUBufferBinding>;

/**
 * The most groups that are kept for one list of buffers. Views at changing offsets each need a new
 * group, and the oldest is then dropped.
 */
const MAX_KEPT = 8;

/**
 * A node of the cache's tree, in which the first level is keyed by the layout and each further
 * level by one bound buffer. The last node of a path holds the groups for those buffers, which
 * differ only in their ranges.
 */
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

  /**
   * Forgets all groups. This is called after a failed submit, because a group whose creation failed
   * stays invalid and would fail later submits too.
   */
  clear(): void {
    this.#root = newBranch();
  }
}
