import proto from 'onnx-proto';

const { ModelProto, TensorProto } = proto.onnx;
const { FLOAT, INT64 } = TensorProto.DataType;

/** A model whose `logits` are the rows of `table` that its `input_ids` name. */
export function lookupModel(table) {
  const value = (name, elemType) => ({ name, type: { tensorType: { elemType } } });
  const dims = [table.length, table[0].length];
  const graph = {
    name: 'lookup',
    node: [{ opType: 'Gather', input: ['table', 'input_ids'], output: ['logits'] }],
    initializer: [{ name: 'table', dataType: FLOAT, dims, floatData: table.flat() }],
    input: [value('input_ids', INT64)],
    output: [value('logits', FLOAT)],
  };
  return ModelProto.encode({ irVersion: 8, opsetImport: [{ version: 13 }], graph }).finish();
}
