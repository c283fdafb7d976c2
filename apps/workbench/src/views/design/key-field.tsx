import type { JSX } from 'preact';
import { useEffect, useId } from 'preact/hooks';
import type { UserData } from 'tapwright/bytes';
import type { CosignerRequest } from '../../engine/design/cosigner.ts';
import type { Signer } from '../../engine/needs.ts';
import { ScanButton } from '../../ui/codes/scan.tsx';
import { DropZone } from '../../ui/data-field.tsx';
import { PRIVATE_TEXT, SelectField } from '../../ui/fields.tsx';
import { SignerChip } from '../../ui/needs.tsx';
import { JobStatus } from '../../ui/notices.tsx';
import { useJobOn } from '../../ui/use-job.ts';

/** A public key, or a piece of one. Any other paste is read as an export, which also keeps a secret out of the field. */
const IS_KEY = /^\s*(\S{0,40}|(\[[^\]]*\])?([a-zA-Z]pub\w+(\/\S*)?|[0-9a-fA-F]{64,130}))\s*$/;

interface KeyFieldProps {
  readonly signer: Signer;
  readonly wallet: Omit<CosignerRequest, 'data'>;
  readonly value: string;
  readonly onChange: (key: string) => void;
}

/** One signer's key, typed or taken from an export. What is taken shows in the field, to be checked. */
export function KeyField({ signer, wallet, value, onChange }: KeyFieldProps): JSX.Element {
  const id = useId();
  const job = useJobOn('cosigner', signer.name);
  const take = (data: UserData): void => job.run({ ...wallet, data });
  useEffect(() => job.result?.usual && onChange(job.result.usual.key), [job.result]);
  const onPaste = (event: ClipboardEvent): void => {
    const text = event.clipboardData?.getData('text') ?? '';
    if (IS_KEY.test(text)) return;
    event.preventDefault();
    take(text);
  };
  const { accounts = [], notes = [] } = (job.phase === 'done' && job.result) || {};
  const isTaken = accounts.some(({ key }) => key === value);
  const label = (
    <label for={id}>
      <SignerChip signer={signer} />
    </label>
  );
  const scan = (
    <ScanButton
      subject={`key of ${signer.name}`}
      onData={(data, { keys, assumptions }) => job.run({ ...wallet, data, scanned: { keys, assumptions } })}
    />
  );
  return (
    <DropZone label={label} tools={scan} subject={`the key of ${signer.name}`} onText={take} onBytes={take}>
      <input
        id={id}
        value={value}
        placeholder="xpub, public key or a device’s export"
        {...PRIVATE_TEXT}
        onPaste={onPaste}
        onInput={({ currentTarget }) => {
          job.reset();
          onChange(currentTarget.value);
        }}
      />
      <JobStatus job={job} doing="Reading the key" />
      {accounts.length > 1 && (
        <SelectField
          label={`Account of ${signer.name}`}
          value={isTaken ? value : ''}
          options={[['', 'Choose one'], ...accounts.map(({ key, title }) => [key, title] as const)]}
          onChange={onChange}
        />
      )}
      {notes.map((note) => (
        <p key={note} class="help">
          {note}
        </p>
      ))}
    </DropZone>
  );
}
