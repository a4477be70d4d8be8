// While Dawn waits for the device, it polls through `setImmediate` with no pause, which takes a whole
// core from a software adapter. Importing this module puts a short sleep before each poll.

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
