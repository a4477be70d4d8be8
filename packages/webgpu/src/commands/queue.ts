// Gathers the commands of one turn of the event loop into one submit.

import type { SoftmaxError } from '@softmax/core/backend';
import { deviceLost, firstFault, type Outcome, SOUND, watch } from '../device/faults.js';
import { MAX_COMMANDS, Recorder } from './recorder.js';

/** A buffer, as the queue tracks it. */
export interface Tracked {
  readonly buffer: GPUBuffer;
  readonly creation: Outcome;
  /** Whether all that its contents came from went well. */
  outcome: Outcome;
}

export interface Command {
  readonly reads: readonly Tracked[];
  readonly writes: readonly Tracked[];
  /** Whether its pipeline compiled. */
  readonly creation?: Outcome;
  record(recorder: Recorder): void;
}

export class Queue {
  /** Set once the device is known to be lost. */
  lost: SoftmaxError | null = null;
  readonly #device: GPUDevice;
  readonly #recorder: Recorder;
  #commands: Command[] = [];
  #isScheduled = false;
  readonly #flushInTurn = (): void => {
    this.#isScheduled = false;
    this.flush();
  };
  readonly #used = new Set<GPUBuffer>();
  /** The first fault since `takeFault`. */
  #unreported: Outcome = SOUND;

  constructor(device: GPUDevice) {
    this.#device = device;
    this.#recorder = new Recorder(device);
    // A caller's device outlives the engine, and must not keep it from being collected.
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

  /** Call before anything that acts on a buffer at once, and so would overtake waiting commands. */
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
    // A pipeline or buffer that could not be made, or bad input, is the first cause of a refused submit.
    const causes = new Set<Outcome>();
    const written = new Set<Tracked>();
    for (const { reads, writes, creation: compiled = SOUND } of commands) {
      causes.add(compiled);
      for (const { creation } of writes) causes.add(creation);
      // What a buffer held before this batch overwrote it is of no account.
      for (const tracked of reads) if (!written.has(tracked)) causes.add(tracked.outcome);
      for (const tracked of writes) written.add(tracked);
    }
    const outcome = firstFault([...causes, submitted]);
    for (const tracked of written) tracked.outcome = outcome;
    this.report(outcome);
  }

  report(outcome: Outcome): void {
    this.#unreported = firstFault([this.#unreported, outcome]);
  }

  /** The first fault of all that was queued since the last call. */
  takeFault(): Outcome {
    this.flush();
    const outcome = this.#unreported;
    this.#unreported = SOUND;
    return outcome;
  }

  dispose(): void {
    this.flush();
    this.#recorder.dispose();
  }
}
