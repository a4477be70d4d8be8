import { beforeAll, describe, expect, test } from 'vitest';
import { lastFault } from '../src/index.js';
import * as gpu from './gpu.js';

const FAULTS = {
  ILLEGAL_ADDRESS: {
    readPastEnd: 'thread 63: out-of-bounds global read of 4 bytes at byte 256 of an allocation',
    writeBeforeStart: 'thread 0: out-of-bounds global write',
    sharedPastEnd: 'thread 63: out-of-bounds shared write of 4 bytes at byte 256 of 256',
  },
  MISALIGNED_ADDRESS: {
    misalignedVector: 'misaligned global read of 16 bytes',
    misalignedShared: 'misaligned shared write of 8 bytes',
  },
  LAUNCH_FAILED: {
    unwrittenGlobal: 'thread 40: read of unwritten global memory at byte 160',
    unwrittenShared: 'block 1, thread 0: read of unwritten shared memory',
    readAfterWrite: 'thread 32: shared-memory race at byte 0: a read follows a write by thread 0',
    scratchReused: 'thread 63: shared-memory race at byte 0: a write follows a read',
    writeAfterWrite: 'thread 1: shared-memory race at byte 0: a write follows a write by thread 0',
    assumesLockstep: 'thread 0: shared-memory race at byte 4: a read follows a write by thread 1',
    readAfterAtomic: 'thread 0: shared-memory race at byte 0: a read follows a read-modify-write',
    atomicAfterWrite: 'race at byte 0: a read-modify-write follows a write by thread 0',
    barrierSkipped: 'thread 48: not every thread reaches a barrier: this thread has exited',
    barriersDiffer:
      'thread 32: not every thread reaches a barrier: this thread waits at a different barrier',
    shuffleSkipped: 'names lanes 0xffff0000, which never reach it',
    shuffleFromOutside: 'thread 0: a shuffle reads lane 16, which takes no part in it',
    shuffleWithoutSelf: 'thread 0: the member mask 0xfffffffe leaves out its own lane',
  },
};

describe.runIf(gpu.canSimulate)('faults', () => {
  let ptx = '';
  beforeAll(() => {
    ptx = gpu.compile('faults.cu');
  }, 60_000);
  gpu.useFreshContexts();

  function run(name, isBroken, input = gpu.upload(new Int32Array(64))) {
    const args = [input, gpu.allocate(256), isBroken];
    return gpu.run(gpu.load(ptx, name), args, { blocks: 2, threads: 64 });
  }

  for (const [result, kernels] of Object.entries(FAULTS)) {
    test.each(Object.entries(kernels))('%s is caught, and its twin passes', (name, message) => {
      expect(run(name, 0)).toBe('SUCCESS');
      expect(run(name, 1)).toBe(result);
      expect(lastFault()).toContain(`kernel ${name}, PTX line`);
      expect(lastFault()).toContain(message);
    });
  }

  test('the message names the line of the instruction', () => {
    run('readPastEnd', 1);
    const line = Number(/PTX line (\d+)/.exec(lastFault())[1]);
    expect(ptx.split('\n')[line - 1]).toContain('ld.global');
  });

  test('freed memory is out of bounds', () => {
    const input = gpu.upload(new Int32Array(64));
    gpu.call('cuMemFree_v2', input);
    expect(run('readPastEnd', 0, input)).toBe('ILLEGAL_ADDRESS');
  });

  test('a copy of unwritten memory is unwritten', () => {
    const input = gpu.upload(new Int32Array(64));
    gpu.call('cuMemcpyDtoD_v2', input + 8n, gpu.allocate(4), 4);
    expect(run('readPastEnd', 0, input)).toBe('LAUNCH_FAILED');
    expect(lastFault()).toContain('thread 2: read of unwritten global memory');
  });

  test('a fault lasts until the context is destroyed', () => {
    run('readPastEnd', 1);
    expect(gpu.attempt('cuMemAlloc_v2', new BigUint64Array(1), 4)).toBe('ILLEGAL_ADDRESS');
    gpu.closeContext();
    gpu.openContext();
    expect(run('readPastEnd', 0)).toBe('SUCCESS');
  });
});
