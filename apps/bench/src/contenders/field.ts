import { messageOf } from '@softmax/core/backend';
import { UsageError } from '../usage-error.js';
import type { Contender, Entrant, OpenOptions } from './contender.js';

/** Leaves the choice of strategy to the backend's planner. */
const AUTO = 'auto';
const ALL = 'all';
/** How `engine.info.device` marks one. */
const SOFTWARE_MARK = '(software adapter)';

/** The contenders that opened, and why the others did not. */
export interface Field {
  readonly entrants: readonly Entrant[];
  readonly skipped: readonly { readonly id: string; readonly reason: string }[];
}

export function closeField({ entrants }: Field): void {
  for (const entrant of entrants) entrant.dispose?.();
}

function checkStrategies(asked: readonly string[], { entrants }: Field): void {
  const known = new Set([AUTO, ALL, ...entrants.flatMap((entrant) => entrant.strategies ?? [])]);
  const unknown = asked.find((strategy) => !known.has(strategy));
  if (unknown === undefined) return;
  throw new UsageError(
    `No backend of this run has the strategy '${unknown}'; pass ${[...known].join(', ')}.`,
  );
}

/** Opens each contender. A backend enters once for each of `strategies` that it has. */
export async function openField(
  contenders: readonly Contender[],
  options: Omit<OpenOptions, 'strategy'>,
  strategies: readonly string[] = [AUTO],
): Promise<Field> {
  const entrants: Entrant[] = [];
  const skipped: Field['skipped'][number][] = [];
  const enter = async (contender: Contender, strategy?: string): Promise<Entrant | undefined> => {
    const id = strategy === undefined ? contender.id : `${contender.id}:${strategy}`;
    try {
      const opened = await contender.open({ ...options, strategy });
      const software = opened.device?.includes(SOFTWARE_MARK) || undefined;
      entrants.push({ ...opened, id, role: contender.role, software });
      return entrants.at(-1);
    } catch (error) {
      skipped.push({ id, reason: messageOf(error).replace(/\s*\n\s*/g, ' ') });
      return undefined;
    }
  };
  const isAsked = (strategy: string): boolean =>
    strategies.includes(strategy) || strategies.includes(ALL);

  for (const contender of contenders) {
    if (skipped.some(({ id }) => id === contender.needs)) continue;
    const unpinned = await enter(contender);
    const pins = unpinned?.strategies?.filter(isAsked) ?? [];
    if (pins.length > 0 && !isAsked(AUTO)) entrants.pop()?.dispose?.();
    for (const strategy of pins) await enter(contender, strategy);
  }
  const field: Field = { entrants, skipped };
  try {
    checkStrategies(strategies, field);
  } catch (error) {
    closeField(field);
    throw error;
  }
  return field;
}
