import { reference } from '@softmax/core';
import { describe, expect, it } from 'vitest';
import { backendContender } from '../src/contenders/backend.js';
import { closeField, openField } from '../src/contenders/field.js';
import { chooseContenders } from '../src/node/contenders.js';
import { OPERATIONS } from '../src/plan/workload.js';
import { measure, referenceContender, resultsOf } from './support.js';

const PEERS = ['tfjs-wasm', 'ort-web', 'ort-node', 'plain-js'];

describe('peers', { timeout: 60_000 }, () => {
  it.each([
    [{ shapes: [[3, 33]], operations: ['softmax', 'logSoftmax'] }, PEERS],
    [{ shapes: [[3, 2, 5, 16]], fusion: ['scale', 'bias', 'mask', 'causal'] }, PEERS.slice(0, 3)],
    [{ shapes: [[2, 9, 4]], axis: 1 }, PEERS.slice(1)],
    [{ shapes: [[2, 9, 4]], axis: 1, fusion: ['mask'] }, ['ort-web', 'ort-node']],
    [{ shapes: [[3, 33]], types: ['float64'] }, PEERS.slice(1)],
    [{ shapes: [[3, 9, 2]], axis: 1, operations: OPERATIONS.slice(2, 4) }, ['plain-js']],
    [{ shapes: [[3, 99]], operations: ['logSumExp', 'crossEntropy'] }, []],
    [{ shapes: [[3, 99]], operations: ['topK'] }, ['ort-web', 'ort-node']],
    [{ shapes: [[3, 99]], operations: ['sample'] }, ['plain-js']],
    [{ shapes: [[3, 33]], types: ['bfloat16'] }, []],
    [{ shapes: [[3, 33]], fusion: ['dropout'] }, []],
    [{ shapes: [[3, 33]], threads: 2 }, ['ort-node']],
  ])('are right on %j, or say why they are left out', async (request, takers) => {
    const results = resultsOf(await measure(request, chooseContenders(PEERS, false)));
    expect(new Set(results.map(({ contender }) => contender))).toEqual(new Set(PEERS));
    for (const result of results) {
      expect(result).toMatchObject(
        takers.includes(result.contender)
          ? { status: 'ok' }
          : { status: 'unsupported', reason: expect.stringMatching(/^it /) },
      );
    }
  });
});

describe('backends', () => {
  it('that cannot load are skipped in one line', async () => {
    const missing = backendContender('missing', 'cpu', () =>
      Promise.reject(new Error('no\ndriver')),
    );
    const report = await measure({ shapes: [[4]] }, [missing, referenceContender]);
    expect(report.skipped).toEqual([{ id: 'missing', reason: 'no driver' }]);
    expect(resultsOf(report)).toMatchObject([
      { mode: 'host', kernel: 'formula' },
      { mode: 'resident', kernel: 'formula' },
    ]);
  });

  it('that cannot block are awaited, host to host', async () => {
    const waiting = backendContender('waiting', 'gpu', async () => ({
      ...reference(),
      async open() {
        const runtime = await reference().open();
        Object.assign(runtime.memory, { readSync: undefined });
        return Object.assign(runtime, { runHost: undefined });
      },
    }));
    const report = await measure({ shapes: [[3, 5]], modes: ['host'] }, [waiting]);
    expect(resultsOf(report)).toMatchObject([{ status: 'ok', timing: { samples: 1 } }]);
  });

  it('are not timed on fewer threads than were asked for', async () => {
    const request = { preset: 'threads', shapes: [[4]] };
    const results = resultsOf(await measure(request, [referenceContender]));
    expect(results.map(({ status }) => status)).toEqual(['ok', 'unsupported']);
  });

  it.each([
    [['formula'], ['ours:formula']],
    [['auto'], ['ours']],
    [['all'], ['ours', 'ours:formula']],
  ])('enter once for each of the strategies %j', async (strategies, ids) => {
    const pinned = [];
    const ours = backendContender('ours', 'cpu', async ({ strategy }) => {
      pinned.push(strategy);
      return reference({ strategy });
    });
    const field = await openField([ours], { threads: 1 }, strategies);
    closeField(field);
    expect(field.entrants.map(({ id }) => id)).toEqual(ids);
    expect(pinned.at(-1)).toBe(ids.at(-1).split(':')[1]);
  });
});
