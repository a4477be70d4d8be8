import { describe, expect, test } from 'vitest';
import { createEngine, reference, SoftmaxError } from '../src/index.js';
import { expectation, worstElement } from '../src/spec.js';
import { expectRefusal, OPERATIONS, tensor, valuesOf, zeros } from './support/helpers.js';
import { queuedBackend } from './support/queued-backend.js';

const onHost = (calls) => ({ calls, put: (x) => x, get: async (x) => x });
const onDevice = (calls) => ({ calls, put: calls.upload, get: calls.download });

const HOST_INTERFACES = [
  ['promises', reference, onHost],
  ['sync', reference, (engine) => onHost(engine.sync)],
  ['staged promises', queuedBackend, onHost],
  ['staged sync', () => queuedBackend({ blocking: true }), (engine) => onHost(engine.sync)],
];
const DEVICE_INTERFACES = [
  ['device', reference, (engine) => onDevice(engine.device)],
  ['queued device', queuedBackend, (engine) => onDevice(engine.device)],
];

describe.each([...HOST_INTERFACES, ...DEVICE_INTERFACES])('%s', async (_, backend, interfaceOf) => {
  const { calls, put, get } = interfaceOf(await createEngine(backend()));

  test.each(OPERATIONS)('%s meets the spec with fused options', async (operation) => {
    const x = tensor([0.1, 0.2, 0.7, 0.5, 0.25, 0.25], [2, 3], 'float16');
    const dy = tensor([1, -2, 3, 0, 5, -1], [2, 3], 'float16');
    const inputs = operation.endsWith('Backward') ? [x, dy] : [x];
    const bias = tensor([1, 0, -1]);
    const mask = { data: Uint8Array.of(1, 1, 1, 0, 1, 1), dims: [2, 3] };
    const options = { scale: 0.3, causal: true, bias, mask };
    const placed = { ...options, bias: put(bias), mask: put(mask) };
    const result = await get(await calls[operation](...inputs.map((input) => put(input)), placed));
    expect(result).toMatchObject({ dims: [2, 3], type: 'float16' });
    const { output } = expectation(operation, inputs, options);
    expect(worstElement(result.data, output).share).toBeLessThanOrEqual(1);
  });

  test.each(['y', 'dy', 'other'])('out may be %s, and nothing else is written', async (name) => {
    const before = { y: [0.25, 0.75], dy: [1, 0], other: [9, 9] };
    const all = Object.fromEntries(Object.entries(before).map(([k, v]) => [k, put(tensor(v))]));
    expect(await calls.softmaxBackward(all.y, all.dy, { out: all[name] })).toBe(all[name]);
    for (const [key, values] of Object.entries({ ...before, [name]: [0.1875, -0.1875] })) {
      expect(valuesOf(await get(all[key]))).toEqual(values);
    }
  });

  test('undropped may be x while out is the bias', async () => {
    const [x, bias] = [put(zeros([8])), put(zeros([8]))];
    await calls.softmax(x, { bias, out: bias, dropout: { rate: 0.5, seed: 1, undropped: x } });
    expect(new Set(valuesOf(await get(x)))).toEqual(new Set([1 / 8]));
    expect(new Set(valuesOf(await get(bias)))).toEqual(new Set([0, 1 / 4]));
  });

  test.each([[[0]], [[3, 0]], [[0, 2 ** 40]]])('dims %j give an empty result', async (dims) => {
    expect(await get(await calls.softmax(put(zeros(dims))))).toEqual(zeros(dims));
  });
});

describe.each(HOST_INTERFACES)('%s', (_, backend, interfaceOf) => {
  test.each([
    ['booleans', [true, false, true]],
    ['numbers', [256, 0, 0.5]],
    ['bytes', Uint8Array.of(255, 0, 2)],
    ['int32', Int32Array.of(256, 0, -1)],
    ['int64', BigInt64Array.of(2n ** 32n, 0n, -1n)],
  ])('takes a mask of %s and leaves no memory behind', async (_kind, mask) => {
    const engine = await createEngine(backend());
    const result = await interfaceOf(engine).calls.softmax([0, 0, 0], { mask });
    expect(valuesOf(result)).toEqual([0.5, 0, 0.5]);
    expect(engine.device.liveBytes).toBe(0);
  });
});

describe.each(
  [0, 1, 2, 3, 4, 5, 6, 7]
    .map((bits) => ['runHost', 'runHostAsync', 'readSync'].filter((_, at) => bits & (1 << at)))
    .map((members) => [members]),
)('a backend with %j', async (members) => {
  const backend = queuedBackend({ blocking: members.includes('readSync') });
  const used = [];
  const open = async () => {
    const [runtime, inner] = [await backend.open(), await reference().open()];
    const direct = (name) => (problem, plan, operands) => {
      used.push(name);
      const bytes = { bool: 1, int64: 8 }[problem.mask.type];
      expect(operands.mask.BYTES_PER_ELEMENT).toBe(bytes);
      inner.runHost(problem, plan, operands);
    };
    const optional = {
      runHost: direct('runHost'),
      async runHostAsync(...call) {
        await new Promise(setImmediate);
        direct('runHostAsync')(...call);
      },
    };
    for (const name of members) if (name in optional) runtime[name] = optional[name];
    return runtime;
  };
  const engine = await createEngine({ ...backend, open });
  const options = { mask: BigInt64Array.of(2n ** 32n, 0n, 1n), temperature: 1e-38 };
  const firstOf = (...names) => names.find((name) => members.includes(name));

  async function check(calls, member) {
    used.length = 0;
    expect(valuesOf(await calls.softmax([0, 0, 0], options))).toEqual([0.5, 0, 0.5]);
    expect([...(await calls.sample([7, 9, 8], options)).indices.data]).toEqual([2]);
    expect(new Set(used)).toEqual(new Set(member ? [member] : []));
    expect(engine.device.liveBytes).toBe(0);
  }

  test('gets a wide mask as its problem describes it, in the promise interface', async () => {
    backend.state.planned.length = 0;
    engine.explain('softmax', [0, 0, 0], options);
    await check(engine, firstOf('runHostAsync', 'runHost'));
    expect(backend.state.planned[0]).toEqual(backend.state.planned[1]);
  });

  test('and in the sync calls, if it can block', () =>
    firstOf('runHost', 'readSync')
      ? check(engine.sync, firstOf('runHost'))
      : expectRefusal(() => engine.sync.softmax([1]), 'UNSUPPORTED', /await engine.softmax/));
});

describe('a backend that works only on its own memory', () => {
  test('reads its inputs at the call, so calls in flight may share an array', async () => {
    const engine = await createEngine(queuedBackend());
    const x = Float32Array.of(0, -Infinity);
    const calls = [engine.softmax(x), engine.softmax(x.reverse())];
    x.fill(NaN);
    expect((await Promise.all(calls)).flatMap(valuesOf)).toEqual([1, 0, 0, 1]);
  });

  test('refuses a type it lacks before any allocation', async () => {
    const backend = queuedBackend({ types: ['float32'] });
    const engine = await createEngine(backend);
    const wide = new Float64Array(1);
    const lacks = /type 'float64', which queued lacks; convert it to one of float32/;
    await expectRefusal(() => engine.softmax(wide), 'UNSUPPORTED', lacks);
    await expectRefusal(() => engine.softmax([1], { bias: wide }), 'UNSUPPORTED', lacks);
    await expectRefusal(() => engine.device.upload(wide), 'UNSUPPORTED', lacks);
    expect(backend.state.allocations).toBe(0);
  });

  test('frees what it had when memory runs out, and stays usable', async () => {
    const engine = await createEngine(queuedBackend({ capacity: 16 }));
    await expectRefusal(() => engine.softmax([1, 2, 3]), 'OUT_OF_MEMORY', /Full/);
    expect(engine.device.liveBytes).toBe(0);
    expect(valuesOf(await engine.softmax([0, 0]))).toEqual([0.5, 0.5]);
  });

  test.each(['runError', 'readError'])('passes on a %s and leaks nothing', async (fault) => {
    const backend = queuedBackend();
    const engine = await createEngine(backend);
    backend.state[fault] = new SoftmaxError('DEVICE_LOST', 'Gone.');
    const dropout = { rate: 0.5, seed: 1, undropped: zeros([1]) };
    await expectRefusal(() => engine.softmax([1], { dropout }), 'DEVICE_LOST', /Gone/);
    expect(engine.device.liveBytes).toBe(0);
  });
});

describe('copies', async () => {
  const { device } = await createEngine(queuedBackend());

  test('upload and download fill an out and return it', async () => {
    const resident = device.empty([2]);
    const memory = Float32Array.of(9, 9, 9, 9);
    const out = memory.subarray(1, 3);
    expect(device.upload([1, 2], { out: resident })).toBe(resident);
    expect(await device.download(resident, { out })).toBe(out);
    expect([...memory]).toEqual([9, 1, 2, 9]);
  });

  test('plain booleans upload as a mask', async () => {
    const mask = await device.download(device.upload([[true, false]]));
    expect(mask).toEqual({ data: Uint8Array.of(1, 0), dims: [1, 2], type: 'bool' });
  });

  test("a device tensor does not follow its source's dims", () => {
    const x = zeros([1, 2]);
    const resident = device.upload(x);
    x.dims.reverse();
    expect(device.softmax(resident).dims).toEqual([1, 2]);
  });
});
