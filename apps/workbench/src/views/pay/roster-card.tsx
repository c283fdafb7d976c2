import type { JSX } from 'preact';
import type { Roster } from '../../engine/pay/roster.ts';
import { Icon } from '../../ui/icon.tsx';
import { SignerChip, Who } from '../../ui/needs.tsx';
import { Badge } from '../../ui/notices.tsx';
import { Card } from '../../ui/view.tsx';

const LACKS_SHOWN = 6;

export const isComplete = ({ next }: Roster): boolean => next === 'finalizer' || next === 'extractor';

function Member({
  member,
  isOver,
}: {
  readonly member: Roster['signers'][number];
  readonly isOver: boolean;
}): JSX.Element {
  const { signer, signed, inputs } = member;
  const waiting = isOver ? 'not needed' : 'has not signed';
  return (
    <li class={signed === inputs ? 'signed' : undefined}>
      <span class="dot">
        <Icon name={signed === inputs ? 'check' : isOver && signed === 0 ? 'dash' : 'clock'} />
      </span>
      <SignerChip signer={signer} />{' '}
      <span>
        {signed === inputs ? 'has signed' : signed > 0 ? `has signed ${signed} of ${inputs} inputs` : waiting}
      </span>
    </li>
  );
}

export function RosterCard({ roster }: { readonly roster: Roster }): JSX.Element {
  const isOver = isComplete(roster);
  const badge = (
    <Badge mood={isOver ? 'good' : 'warn'} icon={isOver ? 'check' : 'clock'}>
      {isOver ? 'Enough have signed' : roster.next === 'signer' ? 'Needs signatures' : 'Not ready to sign'}
    </Badge>
  );
  return (
    <Card title="Signatures" note={badge}>
      {roster.signers.length > 0 && (
        <ul class="roster">
          {roster.signers.map((member) => (
            <Member key={member.signer.name} member={member} isOver={isOver} />
          ))}
        </ul>
      )}
      {isOver && roster.signers.length === 0 && (
        <p>Every input is final, and a final input does not list its signers.</p>
      )}
      {roster.needed.map(({ inputs, ways }) => (
        <p key={inputs[0]} class="needed">
          <strong>Still needed{roster.needed.length > 1 && ` for input ${inputs.join(', ')}`}: </strong>
          {ways.map((needs, at) => (
            <span key={at}>
              {at > 0 && <span class="joiner">or </span>}
              <Who needs={needs} />{' '}
            </span>
          ))}
        </p>
      ))}
      {roster.lacks.slice(0, LACKS_SHOWN).map((lack) => (
        <p key={lack} class="help">
          {lack}
        </p>
      ))}
    </Card>
  );
}
