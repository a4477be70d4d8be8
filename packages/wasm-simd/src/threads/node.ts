// Gives access to Node's built-in modules without an import statement, which a browser bundler
// would try to resolve.

export interface NodeWorker {
  postMessage(message: unknown): void;
  on(event: 'error', listener: (error: unknown) => void): void;
  unref(): void;
  terminate(): unknown;
}

interface NodeModules {
  readonly worker_threads: {
    readonly Worker: new (source: string, options: object) => NodeWorker;
    readonly parentPort: EventTarget | null;
  };
  readonly os: { availableParallelism(): number };
}

interface NodeProcess {
  getBuiltinModule?<Name extends keyof NodeModules>(name: Name): NodeModules[Name];
  readonly permission?: { has(scope: string): boolean };
}

export function nodeProcess(): NodeProcess | undefined {
  return (globalThis as { process?: NodeProcess }).process;
}
