export function problemOf(outer, length, inner, rest = {}) {
  return {
    operation: 'softmax',
    type: 'float32',
    outer,
    length,
    inner,
    scale: 1,
    bias: null,
    mask: null,
    causal: null,
    emptyRows: 'nan',
    dropout: null,
    loss: null,
    selection: null,
    ...rest,
  };
}
