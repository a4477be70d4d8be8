// `engine.device.view`, and the views that a call on the device can take.

import type { Call } from '../call/call.js';
import { checkOptionNames } from '../call/option-names.js';
import { nameOf, poseViews } from '../call/views.js';
import { invalid, SoftmaxError, show } from '../errors.js';
import { describe, type Fields } from '../tensor/description.js';
import { type Allocation, OwnedTensor } from '../tensor/device.js';
import { alignmentOf, readLayoutFields, readPlacement } from '../tensor/layout.js';
import { isContiguous } from '../tensor/strides.js';
import { BYTES_PER_ELEMENT, type DeviceTensor } from '../tensor/types.js';
import type { Session } from './session.js';
import type { SlicedMemory } from './transfers.js';

const VIEW_KEYS: ReadonlySet<string> = /* @__PURE__ */ new Set([
  'dims',
  'strides',
  'offset',
  'shape',
  'stride',
]);

export function viewOf(session: Session, tensor: unknown, given: unknown): DeviceTensor {
  session.checkOpen();
  checkOptionNames(given, 'The layout of a view', VIEW_KEYS);
  const description = describe(given as Fields, 'view');
  const stated = readLayoutFields(given as Fields, 'view');
  // The layout's getters may have disposed of the engine or the tensor.
  session.checkOpen();
  const base = OwnedTensor.read(session, tensor, 'tensor', 'values');
  if (base.layout !== undefined && !isContiguous(base.layout)) {
    throw invalid('tensor is a view whose elements are not adjacent; take the view of its base.');
  }
  const fields = { ...stated, offset: stated?.offset ?? 0 };
  const { start, end, layout } = readPlacement(fields, description, base.elements, 'view');
  if (layout.strides.some((stride) => stride < 0)) {
    throw invalid(`view.strides is ${show(layout.strides)}; on the device, none may be negative.`);
  }
  const size = BYTES_PER_ELEMENT[base.type];
  const length = end - start;
  let buffer = length > 0 ? base.storage.buffer : null;
  if (length > 0 && length < base.elements) {
    session.checkDeclared(['views']);
    buffer = (session.runtime.memory as SlicedMemory).slice(buffer, start * size, length * size);
  }
  const byteOffset = base.storage.byteOffset + start * size;
  const storage = { ...base.storage, buffer, byteOffset, length };
  const alignment = session.has('views') ? alignmentOf(byteOffset) : undefined;
  const isPlain = length === 0 || (alignment === undefined && isContiguous(layout));
  const { dims, elements } = description;
  return new OwnedTensor(
    session,
    { ...base, storage, dims, elements, layout: isPlain ? undefined : { ...layout, alignment } },
    tensor as OwnedTensor,
  );
}

export function poseDeviceViews(call: Call<Allocation>): void {
  const [view] = poseViews(call, true);
  if (view === undefined) return;
  const { dims, strides } = view.layout;
  throw new SoftmaxError(
    'UNSUPPORTED',
    `${nameOf(view.role, call.operands)} has dims ${show(dims)} and strides ${show(strides)}. On the device only rows along the last axis may lie apart, by one fixed pitch, and only those of x, y, dy, bias, mask or a full-size result; pass a dense tensor.`,
  );
}
