// Form controls with labels and hints, from which the settings form is built.

import type { VNode } from 'preact';
import { useId } from 'preact/hooks';
import { parseWholeNumber } from '../../plan/limits.js';

export interface Choice<Value extends string> {
  readonly value: Value;
  /** The text that is shown for this choice. It defaults to `value`. */
  readonly text?: string;
  readonly disabled?: boolean;
}

export function choicesOf<Value extends string>(values: readonly Value[]): Choice<Value>[] {
  return values.map((value) => ({ value }));
}

interface Props<Value> {
  readonly label: string;
  readonly hint?: string;
  readonly value: Value;
  onChange(value: Value): void;
}

interface ControlAttributes {
  readonly id: string;
  readonly 'aria-describedby'?: string;
}

interface FieldProps extends Pick<Props<unknown>, 'label' | 'hint'> {
  readonly children: (attributes: ControlAttributes) => VNode;
}

function Field({ label, hint, children }: FieldProps): VNode {
  const id = useId();
  return (
    <div class="field">
      <label for={id}>{label}</label>
      {children({ id, 'aria-describedby': hint && `${id}-hint` })}
      {hint && (
        <p id={`${id}-hint`} class="quiet">
          {hint}
        </p>
      )}
    </div>
  );
}

export function Select<Value extends string>(
  props: Props<Value> & { readonly choices: readonly Choice<Value>[] },
): VNode {
  const { value, choices, onChange } = props;
  return (
    <Field label={props.label} hint={props.hint}>
      {(attributes) => (
        <select
          {...attributes}
          value={value}
          onChange={({ currentTarget }) => onChange(currentTarget.value as Value)}
        >
          {choices.map((choice) => (
            <option key={choice.value} value={choice.value} disabled={choice.disabled}>
              {choice.text ?? choice.value}
            </option>
          ))}
        </select>
      )}
    </Field>
  );
}

export function TextField({ label, hint, value, onChange }: Props<string>): VNode {
  return (
    <Field label={label} hint={hint}>
      {(attributes) => (
        <input
          {...attributes}
          type="text"
          autocapitalize="off"
          spellcheck={false}
          value={value}
          onInput={({ currentTarget }) => onChange(currentTarget.value)}
        />
      )}
    </Field>
  );
}

interface NumberProps extends Props<number | undefined> {
  readonly min: number;
  readonly max: number;
  /**
   * The placeholder, which names the value that applies while the field is empty or out of range.
   */
  readonly fallback: string;
  readonly disabled?: boolean;
}

export function NumberField(props: NumberProps): VNode {
  const { value, min, max, fallback, disabled, onChange } = props;
  return (
    <Field label={props.label} hint={props.hint}>
      {(attributes) => (
        <input
          {...attributes}
          {...{ min, max, disabled }}
          type="number"
          placeholder={fallback}
          defaultValue={disabled ? undefined : value}
          onInput={({ currentTarget }) => onChange(parseWholeNumber(currentTarget.value, min, max))}
          onBlur={({ currentTarget }) => {
            currentTarget.value = String(value ?? '');
          }}
        />
      )}
    </Field>
  );
}

export function Checkboxes<Value extends string>(
  props: Props<readonly Value[]> & { readonly choices: readonly Choice<Value>[] },
): VNode {
  const { label, hint, value: ticked, choices, onChange } = props;
  const toggle = (value: Value): void =>
    onChange(ticked.includes(value) ? ticked.filter((one) => one !== value) : [...ticked, value]);
  return (
    <fieldset>
      <legend>{label}</legend>
      {choices.map(({ value, text, disabled }) => (
        <label key={value} class="tick">
          <input
            type="checkbox"
            checked={ticked.includes(value)}
            disabled={disabled}
            onChange={() => toggle(value)}
          />
          {text ?? value}
        </label>
      ))}
      {hint && <p class="quiet">{hint}</p>}
    </fieldset>
  );
}
