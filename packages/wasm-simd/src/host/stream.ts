// WebAssembly cannot see the caller's arrays, so they pass through its memory a tile at a time.

import type { DataArray, Operands, Problem } from '@softmax/core/backend';
import { wholeTile } from '../job.js';
import { launch, type Meanwhile } from '../launch.js';
import { Phase } from '../layout.js';
import type { Machine } from '../machine.js';
import type { WasmPlan } from '../planner.js';
import { Window } from './copy.js';
import { SLOT_OVERHEAD, Slot, slotBytesPerElement } from './slot.js';
import { type Step, stepsOf } from './tiles.js';

/** A tile of this many bytes is still in the L2 cache when it is copied out. */
const TILE_BYTES = 128 << 10;
/** With workers, a tile must also hold several tasks for each. */
const SHARED_TILE_BYTES = 1 << 20;

function writes({ phase }: Step): boolean {
  return phase === Phase.Whole || phase === Phase.Finish;
}

export class HostStream {
  readonly #machine: Machine;
  readonly #window: Window;

  constructor(machine: Machine) {
    this.#machine = machine;
    this.#window = new Window(machine.memory, machine.arena + machine.arenaBytes);
  }

  run(problem: Problem, plan: WasmPlan, operands: Operands<DataArray>): void {
    const { arena, arenaBytes, job, pool } = this.#machine;
    this.#window.refresh();
    job.setProblem(problem, plan);
    const elementBytes = slotBytesPerElement(operands);
    const tileBytes = Math.min(arenaBytes / 4, pool === null ? TILE_BYTES : SHARED_TILE_BYTES);
    const preferred = Math.floor(tileBytes / elementBytes);
    const elements = operands.input.length;
    if (elements <= preferred) {
      if (elementBytes === operands.input.BYTES_PER_ELEMENT)
        this.#runAlone(problem, plan, operands);
      else {
        const slot = new Slot(this.#window, problem, operands, arena, elements);
        this.#runStep(problem, plan, slot, { tile: wholeTile(problem), phase: Phase.Whole });
      }
      return;
    }

    const whole = Math.floor((arenaBytes - SLOT_OVERHEAD) / elementBytes);
    const half = Math.floor((arenaBytes / 2 - SLOT_OVERHEAD) / elementBytes);
    // Holding a row whole saves more than overlapping its copies would.
    const overlaps = pool !== null && (problem.length <= half || problem.length > whole);
    const capacity = overlaps ? half : whole;
    const steps = stepsOf(problem, { preferred, capacity });
    const first = new Slot(this.#window, problem, operands, arena, capacity);
    if (overlaps) {
      const second = new Slot(this.#window, problem, operands, arena + arenaBytes / 2, capacity);
      this.#runOverlapped(problem, plan, [first, second], steps);
    } else {
      for (const step of steps) this.#runStep(problem, plan, first, step);
    }
  }

  /** One small input and nothing else, where setting up a slot would cost as much as the kernel. */
  #runAlone(problem: Problem, plan: WasmPlan, { input, output }: Operands<DataArray>): void {
    const { arena, job } = this.#machine;
    const tile = wholeTile(problem);
    const region = { start: 0, span: input.length, lines: 1, pitch: 0 };
    this.#window.write(arena, input, region);
    job.setTile(problem, tile);
    job.setTensors(arena, 0, arena, 0);
    launch(this.#machine, problem, plan, tile, Phase.Whole, null);
    this.#window.read(arena, output, region);
  }

  #compute(problem: Problem, plan: WasmPlan, slot: Slot, step: Step, meanwhile: Meanwhile): void {
    slot.describe(this.#machine.job, step.tile);
    launch(this.#machine, problem, plan, step.tile, step.phase, meanwhile);
  }

  #runStep(problem: Problem, plan: WasmPlan, slot: Slot, step: Step): void {
    slot.copyIn(step.tile);
    this.#compute(problem, plan, slot, step, null);
    if (writes(step)) slot.copyOut(step.tile);
  }

  /** Only this thread can copy, so it empties and refills one slot while workers start the other. */
  #runOverlapped(
    problem: Problem,
    plan: WasmPlan,
    slots: [Slot, Slot],
    steps: Iterator<Step>,
  ): void {
    let [busy, idle] = slots;
    let previous: Step | undefined;
    let current: Step | undefined = steps.next().value;
    if (current !== undefined) busy.copyIn(current.tile);
    while (current !== undefined) {
      const next: Step | undefined = steps.next().value;
      this.#compute(problem, plan, busy, current, () => {
        if (previous !== undefined && writes(previous)) idle.copyOut(previous.tile);
        if (next !== undefined) idle.copyIn(next.tile);
      });
      [busy, idle, previous, current] = [idle, busy, current, next];
    }
    if (previous !== undefined) idle.copyOut(previous.tile);
  }
}
