// Gathers the commands of one turn of the event loop into a single submit. WebGPU reports errors
// asynchronously, so the queue also records for each buffer whether the work that wrote it failed,
// and a download of that buffer then throws the error.

import type { SoftmaxError } from '@softmax/core/backend';
import { deviceLost, firstFault, NO_FAULT, type Outcome, watch } from '../device/faults.js';
import { MAX_COMMANDS, Recorder } from './recorder.js';

/** A GPU buffer, with promises that resolve to an error or to null. */
export interface Tracked {
  readonly buffer: GPUBuffer;
  /** Resolves to the error if the buffer could not be created. */
  readonly creation: Outcome;
  /** Resolves to the first error in any of the work on which the buffer's contents depend. */
  outcome: Outcome;
}

/** A dispatch or a copy that is waiting to be submitted. */
export interface Command {
  readonly reads: readonly Tracked[];
  readonly writes: readonly Tracked[];
  /** Resolves to the error if the command's pipeline failed to compile. A copy has no pipeline. */
  readonly creation?: Outcome;
  record(recorder: Recorder): void;
}

export class Queue {
  /** The error to throw once the device is known to be lost, and null until then. */
  lost: SoftmaxError | null = null;
  readonly #device: GPUDevice;
  readonly #recorder: Recorder;
  #commands: Command[] = [];
  #isScheduled = false;
  readonly #flushInTurn = (): void => {
    this.#isScheduled = false;
    this.flush();
  };
  /** The buffers that the waiting commands read or write. */
  readonly #used = new Set<GPUBuffer>();
  /** Resolves to the first error since the last call of `takeFault`. */
  #unreported: Outcome = NO_FAULT;

  constructor(device: GPUDevice) {
    this.#device = device;
    this.#recorder = new Recorder(device);
    // `device.lost` holds its callback for as long as the device lives, and a caller's device
    // outlives the engine. The callback has only a weak reference, so that the queue can still be
    // collected.
    const self = new WeakRef(this);
    device.lost.then(Queue.#onLoss.bind(undefined, self));
  }

  static #onLoss(self: WeakRef<Queue>, { reason, message }: GPUDeviceLostInfo): void {
    const queue = self.deref();
    if (queue !== undefined) queue.lost = deviceLost(message.trim() || reason);
  }

  checkAlive(): void {
    if (this.lost !== null) throw this.lost;
  }

  add(command: Command): void {
    if (!this.#isScheduled) queueMicrotask(this.#flushInTurn);
    this.#isScheduled = true;
    this.#commands.push(command);
    for (const { buffer } of command.reads) this.#used.add(buffer);
    for (const { buffer } of command.writes) this.#used.add(buffer);
    if (this.#commands.length === MAX_COMMANDS) this.flush();
  }

  /**
   * Submits the waiting commands if any of them uses `buffer`. Call this before an action that
   * takes effect at once, such as `writeBuffer` or `destroy`, which would otherwise overtake them.
   */
  flushIfUsed(buffer: GPUBuffer): void {
    if (this.#used.has(buffer)) this.flush();
  }

  flush(): void {
    const commands = this.#commands;
    if (commands.length === 0) return;
    this.#commands = [];
    this.#used.clear();
    const submitted = watch(this.#device, () => this.#recorder.submit(commands)).outcome;
    submitted.then((fault) => fault && this.#recorder.groups.clear());
    // A submit also fails if a pipeline or a buffer could not be made, or an input came from
    // failed work. Those errors explain more than the submit's own, so they are listed first, and
    // only the first error is reported.
    const causes = new Set<Outcome>();
    const written = new Set<Tracked>();
    for (const { reads, writes, creation: compiled = NO_FAULT } of commands) {
      causes.add(compiled);
      for (const { creation } of writes) causes.add(creation);
      // If an earlier command of this batch overwrote a buffer, an error in its old contents no
      // longer matters.
      for (const tracked of reads) if (!written.has(tracked)) causes.add(tracked.outcome);
      for (const tracked of writes) written.add(tracked);
    }
    const outcome = firstFault([...causes, submitted]);
    for (const tracked of written) tracked.outcome = outcome;
    this.report(outcome);
  }

  /**
   * Makes the next `takeFault`, and so the next `synchronize()`, report the error in `outcome` if
   * there is one.
   */
  report(outcome: Outcome): void {
    this.#unreported = firstFault([this.#unreported, outcome]);
  }

  /**
   * Submits the waiting commands, and gives the first error in all the work since the previous call
   * of this method.
   */
  takeFault(): Outcome {
    this.flush();
    const outcome = this.#unreported;
    this.#unreported = NO_FAULT;
    return outcome;
  }

  dispose(): void {
    this.flush();
    this.#recorder.dispose();
  }
}
