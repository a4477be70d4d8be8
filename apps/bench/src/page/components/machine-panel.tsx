// The part of the page that describes this browser and says which backends it can run.

import type { VNode } from 'preact';
import { showMachine } from '../../report/wording.js';
import { describeBrowser } from '../machine.js';
import { isBackend } from '../request.js';
import type { Candidate } from '../worker/protocol.js';

const NOT_ISOLATED =
  'One thread only, and a coarser clock: this page is not cross-origin isolated. ' +
  (isSecureContext
    ? 'Its server must send Cross-Origin-Opener-Policy: same-origin and Cross-Origin-Embedder-Policy: require-corp, as npm run page does.'
    : 'Browsers allow that only over https or from localhost.');

function Backend({ id, device, unavailable, software }: Omit<Candidate, 'role' | 'family'>): VNode {
  const [kind, words] = unavailable
    ? ['absent', '✕ unavailable']
    : software
      ? ['software', '△ software adapter']
      : ['ready', '✓ ready'];
  return (
    <li>
      <strong>{id}</strong> <span class={`badge ${kind}`}>{words}</span>
      <p class="quiet">
        {unavailable ?? device}
        {software && '; its times are not GPU speeds'}
      </p>
    </li>
  );
}

export function MachinePanel({ candidates }: { candidates?: readonly Candidate[] }): VNode {
  const backends = candidates?.filter(isBackend);
  const native = COMMAND_BACKENDS.filter((name) => !backends?.some(({ id }) => id === name));
  return (
    <section class="card stack machine" aria-labelledby="machine">
      <div class="heading">
        <h2 id="machine">This machine</h2>
        <p class="quiet">
          {showMachine(describeBrowser())}
          {crossOriginIsolated && '; isolated, so threads work'}
        </p>
      </div>
      {backends ? (
        <ul>
          {backends.map((backend) => (
            <Backend key={backend.id} {...backend} />
          ))}
          <Backend
            id={native.join(', ')}
            strategies={[]}
            unavailable="Native code needs Node. Drop the JSON of the bench command here to see it."
          />
        </ul>
      ) : (
        <p class="quiet">Looking for backends…</p>
      )}
      {!crossOriginIsolated && <p class="notice">{NOT_ISOLATED}</p>}
    </section>
  );
}
