import type { JSX } from 'preact';
import type { PsbtRole } from 'tapwright/psbt';
import type { InputSigning, Signing } from '../../engine/inspect/signing.ts';
import { Icon } from '../../ui/icon.tsx';
import { useMore } from '../../ui/more.tsx';
import { SignerChip, Who } from '../../ui/needs.tsx';
import { Badge } from '../../ui/notices.tsx';
import { Card } from '../../ui/view.tsx';

const INPUTS_AT_FIRST = 6;

const STAGES: ReadonlyMap<PsbtRole, string> = new Map([
  ['constructor', 'Needs inputs or outputs'],
  ['updater', 'Needs more information'],
  ['blinder', 'Needs blinding'],
  ['signer', 'Needs signatures'],
  ['finalizer', 'Ready to finalize'],
  ['extractor', 'Final'],
]);

function Stage({ role }: { readonly role: PsbtRole }): JSX.Element {
  const isReady = role === 'finalizer' || role === 'extractor';
  return (
    <Badge mood={isReady ? 'good' : 'warn'} icon={isReady ? 'check' : 'clock'}>
      {STAGES.get(role)}
    </Badge>
  );
}

function InputRow({ input, index }: { readonly input: InputSigning; readonly index: number }): JSX.Element {
  return (
    <li>
      <div class="field-head">
        <h3>Input {index}</h3>
        <Stage role={input.next} />
      </div>
      {input.paths.map((needs, at) => (
        <p key={at} class="path">
          <Who needs={needs} /> <span class="aside">{needs.when}</span>
        </p>
      ))}
      {input.signers.length > 0 && (
        <ul class="signers">
          {input.signers.map(({ signer, path, signed }, at) => (
            <li key={at} class={signed ? 'signed' : undefined}>
              <Icon name={signed ? 'check' : 'clock'} /> <SignerChip signer={signer} />{' '}
              {signed ? 'has signed' : 'has not signed'} <code>{path}</code>
            </li>
          ))}
        </ul>
      )}
      {input.lacks.map((lack) => (
        <p key={lack} class="help">
          {lack}
        </p>
      ))}
    </li>
  );
}

export function SigningCard({ signing }: { readonly signing: Signing }): JSX.Element {
  const [inputs, more] = useMore(signing.inputs, INPUTS_AT_FIRST);
  return (
    <Card title="Signatures" note={<Stage role={signing.next} />}>
      <ol class="signing">
        {inputs.map((input, index) => (
          <InputRow key={index} input={input} index={index} />
        ))}
      </ol>
      {more}
    </Card>
  );
}
