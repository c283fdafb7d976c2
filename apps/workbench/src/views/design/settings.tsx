import type { JSX } from 'preact';
import type { Design } from '../../engine/design/design.ts';
import type { DesignRequest } from '../../engine/design/read.ts';
import { NetworkFields, SelectField, TextField } from '../../ui/fields.tsx';
import { KeyField } from './key-field.tsx';

const CONTEXTS = [
  ['tr', 'Taproot'],
  ['wsh', 'P2WSH'],
] as const;

interface SettingsProps {
  readonly request: DesignRequest;
  readonly design: Design | undefined;
  readonly change: (part: Partial<DesignRequest>) => void;
}

export function Target({ request, design, change }: SettingsProps): JSX.Element {
  const hasChoice = design?.form !== 'descriptor' && !design?.isContextFixed;
  return (
    <NetworkFields value={request.choice} onChange={(choice) => change({ choice })}>
      {hasChoice && (
        <SelectField
          label={design?.form === 'miniscript' ? 'Place in' : 'Compile to'}
          options={CONTEXTS}
          value={request.context}
          onChange={(context) => change({ context })}
        />
      )}
      <TextField label="Fee, sat/vB" value={request.feeRate} onChange={(feeRate) => change({ feeRate })} />
    </NetworkFields>
  );
}

export function KeysAndOptions({ request, design, change }: SettingsProps): JSX.Element {
  const { keys } = request;
  // Keys from a link must be within reach even if they keep the text from being understood.
  const names = design?.names ?? Object.keys(keys).map((name, tone) => ({ name, tone }));
  return (
    <>
      {names.length > 0 && (
        <fieldset class="signer-keys">
          <legend>Keys</legend>
          {names.map((signer) => (
            <KeyField
              key={signer.name}
              signer={signer}
              wallet={{ choice: request.choice, type: design?.type ?? request.context, isAlone: names.length === 1 }}
              value={Object.hasOwn(keys, signer.name) ? (keys[signer.name] ?? '') : ''}
              onChange={(key) => change({ keys: { ...keys, [signer.name]: key } })}
            />
          ))}
        </fieldset>
      )}
      <details class="options">
        <summary>Options for descriptors and wallet files</summary>
        <label class="check">
          <input
            type="checkbox"
            checked={request.allowUnsafe}
            onChange={({ currentTarget }) => change({ allowUnsafe: currentTarget.checked })}
          />
          Allow unsafe scripts
        </label>
        <label class="check">
          <input
            type="checkbox"
            checked={request.addsNoSteps}
            onChange={({ currentTarget }) => change({ addsNoSteps: currentTarget.checked })}
          />
          Read an xpub without steps as one key
        </label>
        <TextField
          label="Account"
          placeholder="a number or a script type"
          value={request.account ?? ''}
          onChange={(account) => change({ account: account || undefined })}
        />
      </details>
    </>
  );
}
