// While Dawn, the WebGPU implementation for Node, waits for the GPU, it polls through
// `setImmediate` without pausing. That occupies a whole core, which a software adapter needs for
// its own work. Importing this module replaces `setImmediate` with a version that first sleeps
// briefly.

const PAUSE_MILLISECONDS = 0.2;
const neverWoken: Int32Array = new Int32Array(new SharedArrayBuffer(4));
const immediately: typeof setImmediate = setImmediate;

function afterPause(callback: (...args: unknown[]) => void, ...args: unknown[]): NodeJS.Immediate {
  return immediately(() => {
    Atomics.wait(neverWoken, 0, 0, PAUSE_MILLISECONDS);
    callback(...args);
  });
}

Object.assign(globalThis, { setImmediate: afterPause });
