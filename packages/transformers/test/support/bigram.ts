// Tiny ONNX models whose logits depend only on the last token.

import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { AutoModelForCausalLM, AutoModelForSpeechSeq2Seq, env } from '@huggingface/transformers';
import proto from 'onnx-proto';
import { onTestFinished } from 'vitest';

const { ModelProto, TensorProto } = proto.onnx;
const { FLOAT, FLOAT16, INT64 } = TensorProto.DataType;

const value = (name, elemType) => ({ name, type: { tensorType: { elemType } } });
const node = (opType, input, output, attributes = {}) => ({
  opType,
  input,
  output: [output],
  attribute: Object.entries(attributes).map(([name, i]) => ({ name, type: 2, i })),
});
const encode = (graph) =>
  ModelProto.encode({
    irVersion: 8,
    opsetImport: [{ version: 13 }],
    graph: { name: 'model', ...graph },
  }).finish();

/** Token `t` is followed by the logits `table[t]`. Each further table adds a batch of logits. */
function decoder(tables, type = FLOAT) {
  return encode({
    node: [
      ...tables.map((_, i) => node('Gather', [`table${i}`, 'input_ids'], `rows${i}`)),
      node(
        'Concat',
        tables.map((_, i) => `rows${i}`),
        'rows',
        { axis: 0 },
      ),
      node('Cast', ['rows'], 'logits', { to: type }),
      // transformers.js 4.0 needs a cache. This one stays empty, so each step gets all the tokens.
      node('Identity', ['empty'], 'present.0.key'),
    ],
    initializer: [
      { name: 'empty', dataType: FLOAT, dims: [1, 1, 0, 1] },
      ...tables.map((table, i) => ({
        name: `table${i}`,
        dataType: FLOAT,
        dims: [table.length, table.length],
        floatData: table.flat(),
      })),
    ],
    input: [value('input_ids', INT64)],
    output: [value('logits', type), value('present.0.key', FLOAT)],
  });
}

/** Loads a model from `files`, which last until the test ends. */
async function load(loader, config, generation, networks) {
  const folder = mkdtempSync(join(tmpdir(), 'bigram-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  mkdirSync(join(folder, 'onnx'));
  const files = {
    'config.json': JSON.stringify(config),
    'generation_config.json': JSON.stringify(generation),
    ...networks,
  };
  for (const [name, bytes] of Object.entries(files)) writeFileSync(join(folder, name), bytes);
  env.allowRemoteModels = false;
  const model = await loader.from_pretrained(folder, { dtype: 'fp32' });
  return { model, folder, names: Object.keys(files) };
}

/**
 * A text model that gives `logits` after every token. `config` goes into config.json, and
 * `unconditional` is the second batch of logits that classifier-free guidance needs.
 */
export function loadModel(logits, generation = {}, { isHalf, config, unconditional } = {}) {
  const tables = [logits, unconditional].filter(Boolean).map((row) => row.map(() => row));
  const shape = { vocab_size: logits.length, n_layer: 0, n_head: 1, n_embd: 1 };
  return load(AutoModelForCausalLM, { model_type: 'gpt2', ...shape, ...config }, generation, {
    'onnx/model.onnx': decoder(tables, isHalf ? FLOAT16 : FLOAT),
  });
}

/** A Whisper model that ignores its audio, and gives the logits `table[t]` after token `t`. */
export function loadWhisper(table, generation) {
  const config = {
    model_type: 'whisper',
    is_encoder_decoder: true,
    vocab_size: table.length,
    max_source_positions: 2,
    d_model: 1,
    ...{ encoder_layers: 0, encoder_attention_heads: 1 },
    ...{ decoder_layers: 0, decoder_attention_heads: 1 },
  };
  return load(AutoModelForSpeechSeq2Seq, config, generation, {
    'onnx/decoder_model_merged.onnx': decoder([table]),
    'onnx/encoder_model.onnx': encode({
      node: [node('Identity', ['input_features'], 'last_hidden_state')],
      input: [value('input_features', FLOAT)],
      output: [value('last_hidden_state', FLOAT)],
    }),
  });
}
