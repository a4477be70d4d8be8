// The worker action that lists the backends and libraries that the page can time, and finds out
// which of the backends open in this browser.

import { closeContenders, openContenders } from '../../contenders/open.js';
import { FAMILIES } from './contenders.js';
import type { Candidate, WorkerAction } from './protocol.js';

export const survey: WorkerAction<'survey'> = async (_, emit) => {
  const candidates: Candidate[] = [];
  for (const [family, contenders] of Object.entries(FAMILIES)) {
    const backends = contenders.filter(({ role }) => role === 'backend');
    const contenderSet = await openContenders(backends, { threads: 1 });
    for (const { id, role, isOnRequest, packages, needs = id } of contenders) {
      const opened = contenderSet.opened.find((contender) => contender.id === needs);
      const unavailable = contenderSet.skipped.find((skipped) => skipped.id === needs)?.reason;
      const { device, software, strategies = [] } = opened ?? {};
      const availability = { unavailable, device, software, strategies };
      candidates.push({ id, role, isOnRequest, packages, family, ...availability });
    }
    closeContenders(contenderSet);
  }
  emit(candidates);
};
