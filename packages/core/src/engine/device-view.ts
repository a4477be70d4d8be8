import type { Call } from '../call/call.js';
import { checkCall } from '../call/check.js';
import { writeEmptyResults } from '../call/empty.js';
import { readMatching } from '../call/operands.js';
import { checkOptionNames } from '../call/option-names.js';
import { changed, deviceResidence, HOST } from '../call/residence.js';
import { mapOperands, type Operands } from '../interface/operands.js';
import type { Plan } from '../interface/runtime.js';
import { allocateArray, allocateLike, type HalfClass, resultView } from '../tensor/arrays.js';
import { type Allocation, OwnedTensor } from '../tensor/device.js';
import { readHostTensor } from '../tensor/host.js';
import { type Operand, readShape, type Shape } from '../tensor/shape.js';
import {
  BYTES_PER_ELEMENT,
  type DataType,
  type DeviceTensor,
  isFloatType,
} from '../tensor/types.js';
import { poseDeviceViews, viewOf } from './device-slices.js';
import { adaptSampling } from './older-backends.js';
import { type Invoke, operationsOf } from './operations.js';
import type { Session } from './session.js';
import { deliver, readTensor, type SlicedMemory, writeTensor } from './transfers.js';
import type { DeviceView } from './types.js';

type CopyOptions = { readonly out?: unknown };

const COPY_KEYS: ReadonlySet<string> = /* @__PURE__ */ new Set(['out']);

export function deviceView(session: Session): DeviceView {
  const { runtime } = session;
  const { memory } = runtime;
  const residence = deviceResidence(session);

  /** A new tensor, which is freed again if `fill` fails. */
  function create(
    shape: Shape,
    halfClass: HalfClass,
    fill?: (storage: Allocation) => void,
  ): DeviceTensor {
    const { dims, type, elements } = shape;
    if (isFloatType(type)) session.checkSupported(type, 'The tensor');
    const size = BYTES_PER_ELEMENT[type];
    const buffer = elements > 0 ? memory.allocate(elements * size) : null;
    const storage = { buffer, space: {}, byteOffset: 0, length: elements, BYTES_PER_ELEMENT: size };
    const release = elements > 0 ? (): void => memory.free(buffer) : undefined;
    const tensor = new OwnedTensor(session, { storage, dims, type, elements, halfClass }, release);
    try {
      fill?.(storage);
    } catch (error) {
      tensor.dispose();
      throw error;
    }
    return tensor;
  }

  const invoke: Invoke = (signature, first, second, options) => {
    session.checkOpen();
    const call = checkCall(residence, signature, first, second, options);
    // A getter may have disposed of the engine.
    session.checkOpen();
    adaptSampling(session, call);
    if (call.views.length > 0) poseDeviceViews(call);
    const { problem, operands } = call;
    const plan = session.plan(problem);
    // A history, or the stand-in for empty rows, may be in host memory. It then has a tensor for
    // the time of the call.
    const role = ArrayBuffer.isView(operands.input) ? 'input' : 'history';
    const data: unknown = operands[role];
    if (!ArrayBuffer.isView(data)) return dispatch(call, plan);
    const uploaded = upload(data);
    try {
      operands[role] = OwnedTensor.describe(uploaded as OwnedTensor).storage;
      return dispatch(call, plan);
    } finally {
      uploaded.dispose();
    }
  };

  function dispatch(call: Call<Allocation>, plan: Plan | null): unknown {
    const { problem, operands, result } = call;
    const { out } = call.settings;
    const run = (): void => {
      const buffers = mapOperands(operands as Operands<Allocation>, ({ buffer }) => buffer);
      if (plan !== null) runtime.run(problem, plan, buffers);
      else
        writeEmptyResults(problem, buffers, result, (buffer, bytes) => memory.write(buffer, bytes));
    };
    if (out !== undefined) {
      run();
      return out;
    }
    let indices: DeviceTensor | undefined;
    const values = create(result, result.halfClass, (output) => {
      operands.output = output;
      if (problem.selection === null) return run();
      indices = create({ ...result, type: 'int32' }, undefined, (storage) => {
        operands.indices = storage;
        run();
      });
    });
    return indices === undefined ? values : { indices, values };
  }

  function upload(x: unknown, options: CopyOptions = {}): DeviceTensor {
    session.checkOpen();
    checkOptionNames(options, 'The options of upload', COPY_KEYS);
    const { out } = options;
    const source = readHostTensor(x, 'x', 'stored');
    session.checkOpen();
    const write = (target: Operand<Allocation>): void => {
      if (source.elements > 0) writeTensor(memory as SlicedMemory, target, source.storage);
    };
    if (out === undefined) {
      return create(source, source.halfClass, (storage) => write({ ...source, storage }));
    }
    const target = readMatching(residence, out, 'out', 'output', source);
    if (target.layout !== undefined) session.checkDeclared(['views']);
    write(target);
    return out as DeviceTensor;
  }

  function empty(dims: readonly number[], type: DataType = 'float32'): DeviceTensor {
    session.checkOpen();
    const shape = readShape(dims, type);
    session.checkOpen();
    return create(shape, undefined);
  }

  function download(x: unknown, options: CopyOptions = {}): Promise<unknown> {
    return session.hold(async () => {
      checkOptionNames(options, 'The options of download', COPY_KEYS);
      const { out } = options;
      const source = residence.read(x, 'x', 'values');
      const { dims, type, elements, halfClass } = source;
      const target =
        out === undefined ? undefined : readMatching(HOST, out, 'out', 'output', source);
      let data = target?.storage ?? allocateArray(type, elements, halfClass);
      if (target?.layout) data = allocateLike(data, elements);
      const bits = target || !halfClass ? data : resultView(data, elements);
      // The getters of `out`, or the constructor of `halfClass`, may have changed any of these.
      session.checkOpen();
      if (!residence.isUnchanged(source)) throw changed(residence, 'x');
      if (target && !HOST.isUnchanged(target)) throw changed(HOST, 'out');
      if (elements > 0) await readTensor(memory as SlicedMemory, source, bits);
      if (target?.layout) deliver(target.storage, target.layout, data);
      return out ?? { data, dims: dims.slice(), type };
    });
  }

  return {
    ...operationsOf<DeviceView>(invoke),
    view: (tensor, layout) => viewOf(session, tensor, layout) as typeof tensor,
    upload,
    empty,
    download: download as DeviceView['download'],
    synchronize: () =>
      session.hold(() => {
        const turn = session.turnAfter(undefined);
        return turn ? turn.then(() => runtime.synchronize()) : runtime.synchronize();
      }),
    get liveBytes(): number {
      return session.disposed ? 0 : memory.liveBytes;
    },
  };
}
