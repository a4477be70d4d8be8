import type { Engine, ErrorCode, FloatType } from '@softmax/core';
import { messageOf } from '@softmax/core/backend';
import type { WorstElement } from '@softmax/core/spec';

/** One engine under test. */
export interface Target {
  readonly engine: Engine;
  /** The pinned strategy, or null for the unpinned engine. */
  readonly strategy: string | null;
  readonly hasSync: boolean;
  /** The kernels whose results were judged so far. */
  readonly kernels: Set<string>;
  /** Opens a second engine like this one. */
  reopen(): Promise<Target>;
  /** Opens an engine that must give the same bits as this one. */
  openTwin(): Promise<Target>;
}

/** Runs a case on one engine. It gives the worst share of a bound, if it judged any, or throws. */
export type Trial = (target: Target) => Promise<number | undefined>;

export interface Case {
  /** Unique in its group, and the same for every seed. */
  readonly name: string;
  /** The size of its largest tensor. */
  readonly elements: number;
  /** What the trial keeps, such as the spec's answer, serves every engine and is then dropped. */
  start(seed: number): Trial;
}

/** The backend did something that the spec forbids. */
export class Violation extends Error {
  readonly element: WorstElement | undefined;

  constructor(message: string, element?: WorstElement) {
    super(message);
    this.element = element;
  }
}

/** The engine does not take this case, and has the right not to. The message is the reason. */
export class NotApplicable extends Error {}

export function demand(condition: boolean, message: string): void {
  if (!condition) throw new Violation(message);
}

/** The code of a `SoftmaxError`, even one from another copy of core. */
export function codeOf(thrown: unknown): ErrorCode | undefined {
  const error = thrown as { name?: unknown; code?: ErrorCode } | null;
  return error?.name === 'SoftmaxError' ? error.code : undefined;
}

/** Anything thrown as a violation, with `context` before its message. */
export function violationFrom(thrown: unknown, context = ''): Violation {
  if (thrown instanceof Violation) return new Violation(context + thrown.message, thrown.element);
  const kind = codeOf(thrown) ?? (thrown instanceof Error ? thrown.name : 'a value');
  return new Violation(`${context}threw ${kind}: ${messageOf(thrown)}`);
}

/** Demands that `action` throws, or rejects with, a `SoftmaxError` that has one of `codes`. */
export async function demandRefusal(
  what: string,
  codes: readonly ErrorCode[],
  action: () => unknown,
): Promise<void> {
  const expected = `${what} must be refused with ${codes.join(' or ')}, but`;
  try {
    await action();
  } catch (error) {
    if (codes.some((code) => code === codeOf(error))) return;
    throw violationFrom(error, `${expected} `);
  }
  throw new Violation(`${expected} was accepted`);
}

export function requireType({ engine }: Target, type: FloatType): void {
  if (!engine.info.types.includes(type)) throw new NotApplicable(`no ${type}`);
}

export function requireUnpinned({ strategy }: Target): void {
  if (strategy !== null) throw new NotApplicable('for the unpinned engine');
}

/** Lends a newly opened engine to `use`, and disposes it afterwards. */
export async function borrow<Result>(
  opening: Promise<Target>,
  use: (target: Target) => Promise<Result>,
): Promise<Result> {
  const target = await opening;
  try {
    return await use(target);
  } finally {
    target.engine.dispose();
  }
}

/** A case that no kernel strategy bears on, and that judges no bound. */
export function unpinnedCase(
  name: string,
  elements: number,
  check: (target: Target) => Promise<void>,
): Case {
  const trial: Trial = async (target) => {
    requireUnpinned(target);
    await check(target);
    return undefined;
  };
  return { name, elements, start: () => trial };
}
