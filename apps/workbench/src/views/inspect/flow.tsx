import type { JSX } from 'preact';
import type { Flow, FlowEnd, Mark } from '../../engine/inspect/flow.ts';
import { useMore } from '../../ui/more.tsx';
import { Badge } from '../../ui/notices.tsx';
import { Card } from '../../ui/view.tsx';
import { ribbons } from './ribbons.ts';

const ROWS_AT_FIRST = 8;

type Side = 'inputs' | 'outputs';

const SECRECY = {
  hidden: <Badge icon="lock">blinded</Badge>,
  stated: <Badge icon="lock">blinded, as stated</Badge>,
  unblinded: (
    <Badge mood="good" icon="unlock">
      unblinded
    </Badge>
  ),
};

const MARKS = {
  own: <Badge mood="good">yours</Badge>,
  change: (
    <Badge mood="good" icon="check">
      proved change
    </Badge>
  ),
  unproved: (
    <Badge mood="warn" icon="question">
      your script, with a warning
    </Badge>
  ),
  false: (
    <Badge mood="bad" icon="cross">
      false change
    </Badge>
  ),
} satisfies Record<Mark['kind'], JSX.Element>;

function End({
  end,
  label,
  onPick,
}: {
  readonly end: FlowEnd;
  readonly label: string;
  readonly onPick: (() => void) | undefined;
}): JSX.Element {
  const { amount, asset, place, type, secrecy, isFee, mark, outpoint, sequence, notes = [] } = end;
  const remarks = [
    type,
    mark && 'place' in mark && `wallet address ${mark.place}`,
    asset && (asset === 'hidden' ? amount && 'of a hidden asset' : `asset\u00a0${asset}`),
    ...notes,
  ].filter(Boolean);
  return (
    <li class={isFee ? 'end fee' : mark?.kind === 'false' ? 'end false' : 'end'}>
      <div class="end-head">
        {isFee || !onPick ? (
          <span>{isFee ? 'Fee' : label}</span>
        ) : (
          <button type="button" class="link" title="Show its bytes" onClick={onPick}>
            {label}
          </button>
        )}
        {mark && MARKS[mark.kind]}
        {secrecy && SECRECY[secrecy]}
        {amount ? <strong>{amount}</strong> : <span class="unknown">amount {secrecy ? 'hidden' : 'not known'}</span>}
      </div>
      {!isFee && place !== outpoint && <code>{place}</code>}
      <span class="remark">{remarks.join(' · ')}</span>
      {sequence && (
        <dl class="facts">
          {outpoint && (
            <>
              <dt>Outpoint</dt>
              <dd>
                <code>{outpoint}</code>
              </dd>
            </>
          )}
          <dt>Sequence</dt>
          <dd>{sequence}</dd>
        </dl>
      )}
    </li>
  );
}

interface FlowProps {
  readonly title: string;
  readonly flow: Flow;
  /** Gets the path of the input or output, as field ranges spell it. */
  readonly onPick?: (path: string) => void;
}

export function FlowCard({ title, flow, onPick }: FlowProps): JSX.Element {
  const [inputs, moreInputs] = useMore(flow.inputs, ROWS_AT_FIRST);
  const [outputs, moreOutputs] = useMore(flow.outputs, ROWS_AT_FIRST);
  const { fee, locktime, replaceable, leaving, alarms = [] } = flow;
  const column = (side: Side, ends: readonly FlowEnd[]): JSX.Element => (
    <ol class={side} aria-label={side}>
      {ends.map((end, index) => (
        <End
          key={index}
          end={end}
          label={`${side === 'inputs' ? 'Input' : 'Output'} ${index}`}
          onPick={onPick && (() => onPick(`${side}.${index}`))}
        />
      ))}
    </ol>
  );
  const note = fee ? (
    <>
      Fee <strong>{fee.amount}</strong>
      {fee.rate && `, ${fee.rate}`}
    </>
  ) : (
    'The fee is not known without the spent outputs'
  );
  return (
    <Card title={title} note={note}>
      {alarms.map((alarm) => (
        <p key={alarm} class="notice bad">
          <strong>False change</strong> {alarm}
        </p>
      ))}
      <div class="flow">
        {column('inputs', inputs)}
        <div class="inputs-more">{moreInputs}</div>
        <div class="ribbons">
          <svg viewBox="0 0 100 100" preserveAspectRatio="none" aria-hidden="true">
            {ribbons(inputs, outputs).map(({ outline, kind }) => (
              <path key={outline} class={kind} d={outline} />
            ))}
          </svg>
        </div>
        {column('outputs', outputs)}
        <div class="outputs-more">{moreOutputs}</div>
      </div>
      <dl class="facts timing">
        {leaving && (
          <>
            <dt>Leaves the wallet</dt>
            <dd>
              <strong>{leaving}</strong>, with the fee
            </dd>
          </>
        )}
        <dt>Lock time</dt>
        <dd>{locktime}</dd>
        {replaceable && (
          <>
            <dt>Replaceable</dt>
            <dd>{replaceable}</dd>
          </>
        )}
      </dl>
    </Card>
  );
}
