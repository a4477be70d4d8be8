// The page's settings form.

import { FLOAT_TYPES } from '@softmax/core/backend';
import type { VNode } from 'preact';
import { MAX_RANK, MAX_ROUNDS, MAX_THREADS } from '../../plan/limits.js';
import { PRESET_NAMES, PRESETS, type Preset } from '../../plan/presets.js';
import { FUSIONS, MODES, OPERATIONS } from '../../plan/workload.js';
import { showMode } from '../../report/wording.js';
import { showCandidate } from '../measure.js';
import {
  chosenBackend,
  chosenContenders,
  modeOf,
  presetOf,
  SWEEP_DESCRIPTION,
  threadsOf,
} from '../request.js';
import type { Change, Settings } from '../settings.js';
import { QUICK_ELEMENTS, takesThreads } from '../suite.js';
import type { Candidate } from '../worker/protocol.js';
import { Checkboxes, type Choice, choicesOf, NumberField, Select, TextField } from './fields.js';

const FIRST_CUSTOM_SHAPE = '1024x512';
/**
 * The settings start expanded on a wide screen, where they fit beside the results. On a narrow
 * screen they are above the results, and start collapsed.
 */
const STARTS_OPEN = matchMedia('(min-width: 56rem)').matches;
const MODE_HINTS = {
  allocating: 'From a JavaScript array to a new one, copies included.',
  host: 'From a JavaScript array into one that is reused, copies included.',
  resident: "The data stays in each contender's own memory.",
  both: 'Host with out, and resident, each on a chart of its own.',
};

interface Props {
  readonly settings: Settings;
  readonly change: Change;
  readonly candidates: readonly Candidate[];
}

function withRole(candidates: readonly Candidate[], role: string): Choice<string>[] {
  return candidates
    .filter((candidate) => candidate.role === role)
    .map((candidate) => ({
      value: candidate.id,
      text: showCandidate(candidate) + (candidate.unavailable ? ' (unavailable)' : ''),
      disabled: candidate.unavailable !== undefined,
    }));
}

function Shapes({ settings, change, candidates }: Props): VNode {
  const { shape, axis, preset = 'sweep' } = settings;
  const suitsBrowser = ({ contenders }: Preset): boolean =>
    contenders?.some((name) => candidates.some(({ id }) => id === name)) ?? true;
  const presets = PRESET_NAMES.filter((name) => name === preset || suitsBrowser(PRESETS[name]));
  const description = presetOf(settings)?.description ?? SWEEP_DESCRIPTION;
  return (
    <>
      <Select
        label="Preset"
        hint={shape === undefined ? description : undefined}
        value={shape === undefined ? preset : 'custom'}
        choices={[
          { value: 'sweep', text: 'row-width sweep' },
          ...choicesOf(presets),
          { value: 'custom', text: 'custom shape…' },
        ]}
        onChange={(value) =>
          change({
            preset: value === 'sweep' || value === 'custom' ? undefined : value,
            shape: value === 'custom' ? FIRST_CUSTOM_SHAPE : undefined,
            axis: undefined,
          })
        }
      />
      {shape !== undefined && (
        <div class="pair wide-first">
          <TextField
            label="Shapes"
            hint="Such as 8x128 4x12x512"
            value={shape}
            onChange={(typed) => change({ shape: typed })}
          />
          <NumberField
            label="Axis"
            {...{ min: -MAX_RANK, max: MAX_RANK - 1, fallback: '-1', value: axis }}
            onChange={(typed) => change({ axis: typed })}
          />
        </div>
      )}
    </>
  );
}

interface PresetSelectProps<Value extends string> {
  readonly label: string;
  readonly all: readonly Value[];
  /**
   * The values that the preset (a named benchmark setup) measures, one after another,
   * while the user has not chosen one.
   */
  readonly usual: readonly Value[];
  readonly value?: Value;
  onChange(value: Value | undefined): void;
}

function PresetSelect<Value extends string>(props: PresetSelectProps<Value>): VNode {
  const { label, all, usual, value, onChange } = props;
  const isSeveral = usual.length > 1;
  return (
    <Select<Value | ''>
      label={label}
      value={value ?? (isSeveral ? '' : usual[0])}
      choices={[
        ...(isSeveral
          ? [{ value: '' as const, text: usual.length > 2 ? "the preset's" : usual.join(' and ') }]
          : []),
        ...choicesOf(all),
      ]}
      onChange={(chosen) => onChange(chosen || undefined)}
    />
  );
}

function Threads({ settings, change }: Props): VNode {
  return (
    <NumberField
      label="Threads"
      hint={crossOriginIsolated ? undefined : 'Needs isolation.'}
      disabled={!crossOriginIsolated}
      {...{ min: 1, max: MAX_THREADS, value: settings.threads }}
      fallback={String(threadsOf({ ...settings, threads: undefined }))}
      onChange={(threads) => change({ threads })}
    />
  );
}

function Workload(props: Props): VNode {
  const { settings, change } = props;
  const preset = presetOf(settings);
  const mode = modeOf(settings);
  return (
    <>
      <Shapes {...props} />
      <div class="pair wide-first">
        <PresetSelect
          label="Operation"
          all={OPERATIONS}
          usual={preset?.operations ?? ['softmax']}
          value={settings.operation}
          onChange={(operation) => change({ operation })}
        />
        <PresetSelect
          label="Type"
          all={FLOAT_TYPES}
          usual={preset?.types ?? ['float32']}
          value={settings.type}
          onChange={(type) => change({ type })}
        />
      </div>
      <Checkboxes
        label="Fusion"
        value={settings.fusion ?? []}
        choices={choicesOf(FUSIONS)}
        onChange={(fusion) => change({ fusion: fusion.length > 0 ? fusion : undefined })}
      />
      <Select
        label="Mode"
        hint={MODE_HINTS[mode]}
        value={mode}
        choices={[...MODES, 'both' as const].map((value) => ({ value, text: showMode(value) }))}
        onChange={(chosen) => change({ mode: chosen })}
      />
      <div class="pair">
        <Threads {...props} />
        <NumberField
          label="Rounds"
          {...{ min: 1, max: MAX_ROUNDS, fallback: 'auto', value: settings.rounds }}
          onChange={(rounds) => change({ rounds })}
        />
      </div>
    </>
  );
}

function Contenders({ settings, change, candidates }: Props): VNode {
  const value = chosenContenders(settings, candidates).map(({ id }) => id);
  const shared = { value, onChange: (contenders: readonly string[]) => change({ contenders }) };
  return (
    <>
      <Checkboxes label="Backends" choices={withRole(candidates, 'backend')} {...shared} />
      <Checkboxes
        label="Peers"
        hint="A peer is downloaded only for a run that has it ticked."
        choices={withRole(candidates, 'peer')}
        {...shared}
      />
    </>
  );
}

function OneBackend({ settings, change, candidates }: Props): VNode | null {
  if (candidates.length === 0) return null;
  const { id, strategies } = chosenBackend(settings, candidates);
  return (
    <Select
      label="Backend"
      hint={strategies.length > 0 ? `Unpinned, and pinned to ${strategies.join(', ')}.` : undefined}
      value={id}
      choices={withRole(candidates, 'backend')}
      onChange={(backend) => change({ backend })}
    />
  );
}

function Suite(props: Props): VNode {
  const { settings, change, candidates } = props;
  const isThreaded = candidates.length > 0 && takesThreads(chosenBackend(settings, candidates));
  return (
    <>
      <Select
        label="Cases"
        hint="The full suite takes minutes, and over 1 GB of memory."
        value={settings.suite ?? 'quick'}
        choices={[
          { value: 'quick', text: `quick: up to ${QUICK_ELEMENTS.toLocaleString('en')} elements` },
          { value: 'full', text: 'full: every size' },
        ]}
        onChange={(suite) => change({ suite })}
      />
      <TextField
        label="Filter"
        hint="A case's id, or words in it, such as faults: float16"
        value={settings.filter ?? ''}
        onChange={(filter) => change({ filter: filter || undefined })}
      />
      {isThreaded && <Threads {...props} />}
    </>
  );
}

export function Controls(props: Props): VNode {
  const { view = 'compare' } = props.settings;
  return (
    <details class="card controls" open={STARTS_OPEN}>
      <summary>
        <h2>Settings</h2>
      </summary>
      <div class="stack">
        {view === 'compare' ? <Contenders {...props} /> : <OneBackend {...props} />}
        {view === 'conformance' ? <Suite {...props} /> : <Workload {...props} />}
      </div>
    </details>
  );
}
