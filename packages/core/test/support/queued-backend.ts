import { reference, SoftmaxError } from '../../src/index.js';

/**
 * The reference, made to behave like a GPU: it has no `runHost`, its work waits in a queue until
 * something is read, and a freed buffer is scribbled over.
 */
export function queuedBackend({ blocking = false, types = undefined, capacity = Infinity } = {}) {
  const state = { planned: [], allocations: 0, closes: 0, runError: null, readError: null };
  const queue = [];
  const drain = () => {
    for (const work of queue.splice(0)) work();
  };
  const later = async () => {
    await new Promise((resolve) => setImmediate(resolve));
    if (state.closes > 0) throw new Error('The backend was closed with work pending.');
    drain();
  };

  async function open() {
    const inner = await reference().open();
    let liveBytes = 0;
    const memory = {
      get liveBytes() {
        return liveBytes;
      },
      allocate(bytes) {
        if (bytes === 0) throw new Error('A backend is never asked for 0 bytes.');
        if (liveBytes + bytes > capacity) throw new SoftmaxError('OUT_OF_MEMORY', 'Full.');
        state.allocations++;
        liveBytes += bytes;
        return new Uint8Array(bytes).fill(0xff);
      },
      free(buffer) {
        liveBytes -= buffer.length;
        queue.push(() => buffer.fill(0xff));
      },
      write(buffer, source) {
        const copy = source.slice();
        queue.push(() => buffer.set(copy));
      },
      async read(buffer, target) {
        if (state.readError) throw state.readError;
        queue.push(() => target.set(buffer));
        await later();
      },
    };
    const readSync = (buffer, target) => {
      drain();
      target.set(buffer);
    };
    return {
      info: { ...inner.info, types: types ?? inner.info.types },
      memory: blocking ? Object.assign(memory, { readSync }) : memory,
      plan(problem) {
        state.planned.push(problem);
        return inner.plan(problem);
      },
      run(...call) {
        if (state.runError) throw state.runError;
        queue.push(() => inner.run(...call));
      },
      synchronize: later,
      dispose: () => state.closes++,
    };
  }
  return { name: 'queued', strategies: ['formula'], open, state };
}
