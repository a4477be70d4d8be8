// Keeps the draw (the logits processor that samples the next token) after every other processor. A
// draw leaves one token in each row, so a processor that ran later could ban that token, and
// `generate` would then emit token 0.

import {
  LogitsProcessor,
  LogitsProcessorList,
  type Tensor,
  WhisperTimeStampLogitsProcessor,
} from '@huggingface/transformers';

export type Processor = (inputIds: bigint[][], logits: Tensor) => Tensor;

/** The processors that draw a token, and must therefore run last. */
const draws = new WeakSet<Processor>();
/**
 * Maps each sampler (the processor that `sampler()` returns) to the processors that replace it when
 * a list of processors is flattened.
 */
const samplerParts = new WeakMap<Processor, readonly Processor[]>();

/**
 * Tells whether `processor` is a list that can be flattened. A subclass that overrides `_call` has
 * behaviour of its own, so it has to be called as a whole.
 */
function isPlainList(processor: Processor): processor is LogitsProcessorList {
  return (processor as LogitsProcessorList)._call === LogitsProcessorList.prototype._call;
}

function flatten(processors: readonly Processor[]): Processor[] {
  return processors.flatMap((processor) => {
    const parts = isPlainList(processor) ? processor.processors : samplerParts.get(processor);
    return parts === undefined ? [processor] : flatten(parts);
  });
}

function withDrawLast(processors: readonly Processor[]): Processor[] {
  return flatten(processors).sort((a, b) => Number(draws.has(a)) - Number(draws.has(b)));
}

let isListPatched = false;

/**
 * Patches `LogitsProcessorList` so that a list that holds a sampler runs the draw last. Other lists
 * run as before.
 *
 * Whisper appends its processors to the caller's list, and a processor cannot see which list it is
 * on. So the only place to set the order is the list that `generate` builds and calls at each step.
 */
function patchLists(): void {
  if (isListPatched) return;
  isListPatched = true;
  const { prototype } = LogitsProcessorList;
  const callInOrder = prototype._call;
  prototype._call = function (inputIds: bigint[][], logits: Tensor): Tensor {
    const ordered = withDrawLast(this.processors);
    if (!ordered.some((processor) => draws.has(processor))) {
      return callInOrder.call(this, inputIds, logits);
    }
    return ordered.reduce((scores, processor) => processor(inputIds, scores), logits);
  };
}

function processorOf(call: Processor): LogitsProcessor {
  return Object.defineProperty(new LogitsProcessor(), '_call', { value: call });
}

/** Wraps `draw` as a processor that runs after all the others on its list. */
export function drawProcessor(draw: Processor): LogitsProcessor {
  patchLists();
  const processor = processorOf(draw);
  draws.add(processor);
  return processor;
}

/**
 * Returns a processor that runs `call` when it is called directly. When it is on a list, `parts`
 * replace it, so that they can be ordered separately.
 */
export function compositeProcessor(call: Processor, parts: readonly Processor[]): LogitsProcessor {
  const processor = processorOf(call);
  samplerParts.set(processor, parts);
  return processor;
}

/**
 * The list that `generate` receives when a sampler is spread into its options. Its iterator puts
 * the draw last, so it also works with a second copy of transformers.js that `patchLists` cannot
 * reach, such as the CommonJS build.
 */
export class DrawLastList extends LogitsProcessorList {
  /**
   * The speech pipeline passes one list for all chunks of a recording, and Whisper pushes another
   * timestamp processor for each. Keeping only the newest stops later chunks from slowing down.
   */
  override push(processor: LogitsProcessor): void {
    const isForTimestamps = (other: unknown): boolean =>
      other instanceof WhisperTimeStampLogitsProcessor;
    if (isForTimestamps(processor)) {
      this.processors = this.processors.filter((other) => !isForTimestamps(other));
    }
    super.push(processor);
  }

  override [Symbol.iterator](): ArrayIterator<Processor> {
    return withDrawLast(this.processors).values();
  }
}
