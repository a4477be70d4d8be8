// Defines what a test case is, how it fails or declares itself not applicable, and the assertions
// that the groups of cases share. Each case runs on several engines. A pinned engine is forced to
// use one of the backend's kernel strategies, and the unpinned engine chooses freely.

import type { Engine, ErrorCode, FloatType } from '@softmax/core';
import { messageOf } from '@softmax/core/backend';
import type { WorstElement } from '@softmax/core/spec';

/**
 * One open engine of the backend under test. The suite opens one pinned engine for each
 * strategy, and one unpinned engine.
 */
export interface Target {
  readonly engine: Engine;
  /** The kernel strategy that this engine is forced to use, or null if it is unpinned. */
  readonly strategy: string | null;
  readonly hasSync: boolean;
  /** The names of the kernels whose results have been checked so far. The report lists them. */
  readonly kernels: Set<string>;
  /** Opens a second engine with the same backend and strategy. The caller must dispose of it. */
  reopen(): Promise<Target>;
  /**
   * Opens an engine whose results must have the same bits as this one's. It uses the backend in the
   * suite's `sameBitsAs` option if that is set, and otherwise the same backend.
   */
  openTwin(): Promise<Target>;
}

/**
 * Runs a case on one engine, and throws if it fails. A trial that compared results with the spec's
 * bounds returns the largest ratio of error to allowed error.
 */
export type Trial = (target: Target) => Promise<number | undefined>;

export interface Case {
  /** The name is unique within the case's group, and does not depend on the seed. */
  readonly name: string;
  /**
   * The number of elements in the case's largest tensor, which the suite compares
   * with its `maxElements` option.
   */
  readonly elements: number;
  /**
   * Creates the trial, which is run once on each engine and then dropped. The trial may therefore
   * cache costly data, such as the expected results, without holding it for the whole run.
   */
  start(seed: number): Trial;
}

/** Thrown when the backend does something that the spec forbids. It fails the case. */
export class Violation extends Error {
  readonly element: WorstElement | undefined;

  constructor(message: string, element?: WorstElement) {
    super(message);
    this.element = element;
  }
}

/** Thrown when an engine is not required to run a case. The message is the reason in the report. */
export class NotApplicable extends Error {}

export function demand(condition: boolean, message: string): void {
  if (!condition) throw new Violation(message);
}

/**
 * Returns the code of a `SoftmaxError`. The error is recognised by its name and not by
 * `instanceof`, because the backend may have loaded another copy of `@softmax/core`.
 */
export function codeOf(thrown: unknown): ErrorCode | undefined {
  const error = thrown as { name?: unknown; code?: ErrorCode } | null;
  return error?.name === 'SoftmaxError' ? error.code : undefined;
}

/** Converts any thrown value to a `Violation` whose message starts with `context`. */
export function violationFrom(thrown: unknown, context = ''): Violation {
  if (thrown instanceof Violation) return new Violation(context + thrown.message, thrown.element);
  const kind = codeOf(thrown) ?? (thrown instanceof Error ? thrown.name : 'a value');
  return new Violation(`${context}threw ${kind}: ${messageOf(thrown)}`);
}

/**
 * Fails the case unless `action` throws, or rejects with, a `SoftmaxError` that has one of `codes`.
 */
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

/** Passes a newly opened engine to `use`, and disposes of the engine afterwards. */
export async function withEngine<Result>(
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

/**
 * Builds a case that passes unless `check` throws. It measures no error, so it does not count
 * towards the worst error in the report.
 */
export function passFailCase(
  name: string,
  elements: number,
  check: (target: Target, seed: number) => Promise<unknown>,
): Case {
  return { name, elements, start: (seed) => (target) => check(target, seed).then(() => undefined) };
}

/** Builds a case that does not depend on the kernel, and so runs only on the unpinned engine. */
export function unpinnedCase(
  name: string,
  elements: number,
  check: (target: Target) => Promise<void>,
): Case {
  return passFailCase(name, elements, async (target) => {
    requireUnpinned(target);
    await check(target);
  });
}

/** An engine interface without argument types, for calls that are generic or wrong on purpose. */
export type LooseInterface = Record<string, (...args: unknown[]) => unknown>;

/** Returns the interfaces that take host arrays: `engine`, and `engine.sync` if it is supported. */
export function hostInterfaces({ engine, hasSync }: Target): LooseInterface[] {
  return (hasSync ? [engine, engine.sync] : [engine]) as unknown as LooseInterface[];
}
