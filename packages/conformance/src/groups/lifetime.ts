// The `lifetime` group tests memory leaks, the device allocator, `prepare` and `dispose`.

import { sameBits } from '../call/bytes.js';
import { describeCall } from '../call/checked-call.js';
import {
  type Case,
  codeOf,
  demand,
  demandRefusal,
  NotApplicable,
  requireUnpinned,
  withEngine,
} from '../suite/case.js';
import {
  allFinished,
  atBothSizes,
  checkEach,
  LARGE_CALLS,
  type Script,
  SMALL_CALLS,
  scenario,
} from './scenario.js';

const ROUNDS = 3;
/**
 * The number of float32 elements in 2 GiB. The ballast is an unused tensor of this size, so tensors
 * allocated after it have addresses that no longer fit in a signed 32-bit integer.
 */
const BALLAST_ELEMENTS = 2 ** 29;
/** These small tensors fill any free gap below the ballast, so that later tensors land above it. */
const FILLER = { count: 16, elements: 2 ** 18 };

/**
 * Checks that repeating the calls does not increase `liveBytes`. The baseline is taken after a
 * first round, in which a backend may allocate scratch memory that it keeps.
 */
const leaveNothing: Script = async (target, calls) => {
  const { device } = target.engine;
  const errorRatios = await checkEach(target, calls);
  await device.synchronize();
  const before = device.liveBytes;
  for (let round = 0; round < ROUNDS; round++) await checkEach(target, calls);
  await device.synchronize();
  demand(device.liveBytes === before, `leaked ${device.liveBytes - before} bytes`);
  return errorRatios;
};

/**
 * Frees and uploads tensors in an order that makes an allocator split, merge and grow its memory,
 * and then checks that every tensor still has its contents.
 */
const keepContents: Script = async (target, calls) => {
  requireUnpinned(target);
  const { device } = target.engine;
  const before = device.liveBytes;
  const sources = calls.map(({ data }) => data.input);
  const tensors = sources.map((source) => device.upload(source));
  try {
    const bytes = sources.reduce((total, { data }) => total + data.byteLength, 0);
    demand(device.liveBytes - before >= bytes, 'liveBytes does not count the uploaded tensors');
    for (const step of [2, 3]) {
      const replaced = [...tensors.keys()].filter((at) => at % step === 0);
      for (const at of replaced) tensors[at].dispose();
      for (const at of replaced.reverse()) tensors[at] = device.upload(sources[at]);
    }
    for (const [at, tensor] of tensors.entries()) {
      const { data } = await device.download(tensor);
      demand(sameBits(data, sources[at].data), 'a tensor changed while others came and went');
    }
  } finally {
    for (const tensor of tensors) tensor.dispose();
  }
  demand(device.liveBytes === before, `leaked ${device.liveBytes - before} bytes`);
  return [];
};

const disposeAndReopen: Script = async (target, calls) => {
  const [{ data }] = calls;
  const { engine } = await target.reopen();
  const tensor = engine.device.upload(data.input);
  engine.dispose();
  engine.dispose();
  tensor.dispose();
  await demandRefusal('a call after dispose', ['DISPOSED'], () => engine.softmax(data.input));
  await demandRefusal('a download after dispose', ['DISPOSED'], () =>
    engine.device.download(tensor),
  );
  const reopened = await withEngine(target.reopen(), (other) => checkEach(other, calls));
  return [...reopened, ...(await checkEach(target, calls))];
};

const disposeInFlight: Script = (target, calls) =>
  withEngine(target.reopen(), async (doomed) => {
    const { device } = doomed.engine;
    const source = calls[0].data.input;
    const download = device.download(device.upload(source));
    const errorRatios = calls.map((call) => call.checkInterface(doomed, 'host'));
    doomed.engine.dispose();
    await allFinished<unknown>([download, ...errorRatios]);
    demand(sameBits((await download).data, source.data), 'a download in flight lost its data');
    return Promise.all(errorRatios);
  });

/**
 * Checks the calls after allocating 2 GiB of ballast. It opens a separate engine, because some
 * memories, such as WebAssembly's, never shrink again.
 */
const pastTwoGibibytes: Script = (target, calls) =>
  withEngine(target.reopen(), (other) => {
    const { device } = other.engine;
    try {
      device.empty([BALLAST_ELEMENTS]);
      for (let i = 0; i < FILLER.count; i++) device.empty([FILLER.elements]);
    } catch (error) {
      const isRefusal = codeOf(error) === 'OUT_OF_MEMORY' || codeOf(error) === 'UNSUPPORTED';
      throw isRefusal ? new NotApplicable('no room for 2 GiB') : error;
    }
    return checkEach(other, calls);
  });

const prepareFirst: Script = async (target, calls) => {
  const { engine } = target;
  await Promise.all(calls.map(({ call }) => engine.prepare(...describeCall(call))));
  await demandRefusal('preparing an invalid call', ['INVALID_ARGUMENT'], () =>
    engine.prepare('softmax', { dims: [2] }, { axis: 1 }),
  );
  return checkEach(target, calls);
};

export function lifetime(): Case[] {
  return [
    ...atBothSizes('calls leak nothing', leaveNothing),
    ...atBothSizes('tensors keep their contents', keepContents),
    ...atBothSizes('prepared calls', prepareFirst),
    scenario('dispose, then reopen', SMALL_CALLS, disposeAndReopen),
    ...atBothSizes('dispose with calls in flight', disposeInFlight),
    {
      ...scenario('addresses past 2 GiB', [...SMALL_CALLS, ...LARGE_CALLS], pastTwoGibibytes),
      elements: BALLAST_ELEMENTS,
    },
  ];
}
