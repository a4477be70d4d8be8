// Encodes the small ONNX model with which ONNX Runtime computes one benchmarked call.

import protobuf, { type Type } from 'protobufjs';
import type { Workload } from '../plan/workload.js';
import type { UnfusedCall } from './unfused.js';

/**
 * The subset of onnx.proto that a chain of operators needs. The field numbers must match that file,
 * but the names need not.
 */
const SCHEMA = `
  syntax = "proto2";
  message Model { optional int64 irVersion = 1; optional Graph graph = 7; repeated Opset opsets = 8; }
  message Opset { optional int64 version = 2; }
  message Graph {
    repeated Node nodes = 1; optional string name = 2; repeated Constant constants = 5;
    repeated Value inputs = 11; repeated Value outputs = 12;
  }
  message Node {
    repeated string inputs = 1; repeated string outputs = 2; optional string operator = 4;
    repeated Attribute attributes = 5;
  }
  message Attribute { optional string name = 1; optional int64 integer = 3; optional int32 kind = 20; }
  message Constant {
    repeated int64 dims = 1; optional int32 elementType = 2; optional string name = 8;
    optional bytes data = 9;
  }
  message Value { optional string name = 1; optional ValueType type = 2; }
  message ValueType { optional TensorType tensor = 1; }
  message TensorType { optional int32 elementType = 1; optional Shape shape = 2; }
  message Shape { repeated Dimension dims = 1; }
  message Dimension { optional int64 size = 1; }
`;

const ELEMENT_TYPES = { float32: 1, int64: 7, float16: 10, float64: 11, bfloat16: 16 } as const;
const OPERATORS = { softmax: 'Softmax', logSoftmax: 'LogSoftmax' } as const;
const INTEGER_ATTRIBUTE = 2;
const IR_VERSION = 8;
/**
 * From opset 13 on, Softmax runs along a single axis. Earlier opsets flatten that
 * axis and all later ones into one.
 */
const OPSET = 13;

/** Returns a model with fixed dims that computes `call` from the input `x` into the output `y`. */
export function onnxModel({ dims, type, axis }: Workload, call: UnfusedCall): Uint8Array {
  const { k } = call;
  const nodes: object[] = [];
  const constants: object[] = [];
  let logits = 'x';
  const applyConstant = (operator: string, values: Float32Array, shape: number[]): void => {
    const name = `${operator}Operand`;
    const data = new Uint8Array(values.buffer);
    constants.push({ name, dims: shape, elementType: ELEMENT_TYPES.float32, data });
    nodes.push({ operator, inputs: [logits, name], outputs: [operator] });
    logits = operator;
  };
  if (call.scale !== undefined) applyConstant('Mul', Float32Array.of(call.scale), []);
  if (call.addend) applyConstant('Add', call.addend.data, call.addend.dims);
  nodes.push({
    operator: OPERATORS[call.operation],
    inputs: [logits],
    outputs: [k === undefined ? 'y' : 'p'],
    attributes: [{ name: 'axis', kind: INTEGER_ATTRIBUTE, integer: axis }],
  });
  if (k !== undefined) {
    const data = new Uint8Array(BigInt64Array.of(BigInt(k)).buffer);
    constants.push({ name: 'k', dims: [1], elementType: ELEMENT_TYPES.int64, data });
    nodes.push({ operator: 'TopK', inputs: ['p', 'k'], outputs: ['y', 'indices'] });
  }

  const valueType = (sizes: readonly number[]): object => ({
    tensor: { elementType: ELEMENT_TYPES[type], shape: { dims: sizes.map((size) => ({ size })) } },
  });
  const inputs = [{ name: 'x', type: valueType(dims) }];
  const outputs = [{ name: 'y', type: valueType(dims.with(axis, k ?? dims[axis])) }];
  const model: Type = protobuf.parse(SCHEMA).root.lookupType('Model');
  const graph = { name: 'softmax', nodes, constants, inputs, outputs };
  return model.encode({ irVersion: IR_VERSION, opsets: [{ version: OPSET }], graph }).finish();
}
