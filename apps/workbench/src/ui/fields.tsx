import type { ComponentChildren, JSX } from 'preact';
import { useId } from 'preact/hooks';
import type { NetworkChoice } from 'tapwright/decode';
import type { LinkFields } from '../link.ts';
import { NETWORK_NAMES } from './choices.ts';

/** Browsers remember form entries, and some send what is typed to a spelling service. */
export const PRIVATE_TEXT = { autocomplete: 'off', autocapitalize: 'off', spellcheck: false } as const;

interface FieldProps<Value> {
  readonly label: ComponentChildren;
  readonly value: Value;
  readonly onChange: (value: Value) => void;
}

export function TextField({
  label,
  value,
  onChange,
  placeholder,
}: FieldProps<string> & { readonly placeholder?: string }): JSX.Element {
  const id = useId();
  return (
    <div class="field">
      <label for={id}>{label}</label>
      <input
        id={id}
        value={value}
        placeholder={placeholder}
        {...PRIVATE_TEXT}
        onInput={({ currentTarget }) => onChange(currentTarget.value)}
      />
    </div>
  );
}

export function SelectField<Value extends string>({
  label,
  value,
  onChange,
  options,
}: FieldProps<Value> & { readonly options: readonly (readonly [value: Value, text: string])[] }): JSX.Element {
  const id = useId();
  const isListed = options.some(([each]) => each === value);
  return (
    <div class="field">
      <label for={id}>{label}</label>
      <select
        id={id}
        value={value}
        autocomplete="off"
        onChange={({ currentTarget }) => onChange(currentTarget.value as Value)}
      >
        {[...options, ...(isListed ? [] : [[value, value]])].map(([each, text]) => (
          <option key={each} value={each}>
            {text}
          </option>
        ))}
      </select>
    </div>
  );
}

export function choiceIn({ network, genesis, policyAsset }: LinkFields): NetworkChoice {
  return { network, genesis, policyAsset };
}

/** The network, with further controls beside it. */
export function NetworkFields({
  value,
  onChange,
  children,
}: Omit<FieldProps<NetworkChoice>, 'label'> & { readonly children: ComponentChildren }): JSX.Element {
  const options = [['', 'Automatic'] as const, ...NETWORK_NAMES.map((name) => [name, name] as const)];
  const setter = (name: keyof NetworkChoice) => (text: string) =>
    onChange({ ...value, [name]: text.trim() || undefined });
  return (
    <>
      <div class="field-row">
        <SelectField
          label="Network"
          value={value.network ?? ''}
          options={options}
          onChange={(name) => onChange({ network: name || undefined })}
        />
        {children}
      </div>
      {(value.network === 'liquid-regtest' || value.genesis || value.policyAsset) && (
        <div class="field-row">
          <TextField
            label="Genesis hash"
            placeholder="default"
            value={value.genesis ?? ''}
            onChange={setter('genesis')}
          />
          <TextField
            label="Policy asset"
            placeholder="default"
            value={value.policyAsset ?? ''}
            onChange={setter('policyAsset')}
          />
        </div>
      )}
    </>
  );
}

export function Examples<Example extends { readonly title: string }>({
  examples,
  onPick,
  isShown,
}: {
  readonly examples: readonly Example[];
  readonly onPick: (example: Example) => void;
  readonly isShown?: (example: Example) => boolean;
}): JSX.Element {
  return (
    <fieldset class="examples">
      <legend>Examples</legend>
      {examples.map((example) => (
        <button
          key={example.title}
          type="button"
          class="pill"
          aria-pressed={isShown?.(example)}
          onClick={() => onPick(example)}
        >
          {example.title}
        </button>
      ))}
    </fieldset>
  );
}
