import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import type { Finished } from '../../engine/pay/finish.ts';
import type { Review } from '../../engine/pay/review.ts';
import type { AnimationProps } from '../../ui/codes/animation.tsx';
import { Copyable, CopyButton } from '../../ui/copy.tsx';
import { VerdictBadge } from '../../ui/notices.tsx';
import { onDemand } from '../../ui/on-demand.tsx';
import { SaveButton } from '../../ui/save.tsx';
import { Card } from '../../ui/view.tsx';

// What leaves Pay: the PSBT for its signers, and at last the transaction.

const CodeAnimation = onDemand<AnimationProps>(
  async () => (await import('../../ui/codes/animation.tsx')).CodeAnimation,
);

/** A button that shows the code, and the code while it is shown. */
function useCode(props: AnimationProps): [button: JSX.Element, code: JSX.Element | undefined] {
  const [isShown, setShown] = useState(false);
  const button = (
    <button type="button" onClick={() => setShown(!isShown)}>
      {isShown ? 'Hide' : 'Show'} the QR code
    </button>
  );
  return [button, isShown ? <CodeAnimation {...props} /> : undefined];
}

interface HandOutProps {
  readonly review: Review;
  /** False while the review lags behind the form, when its PSBT may lack the latest signature. */
  readonly isCurrent: boolean;
}

export function HandOutCard({ review, isCurrent }: HandOutProps): JSX.Element {
  const { kind, name, bytes, base64, roster } = review;
  const [button, code] = useCode({ subject: kind, data: bytes });
  return (
    <Card
      title={`Hand out the ${kind}`}
      note={`${bytes.length.toLocaleString('en')} bytes, with the signatures so far`}
    >
      <div class="handles" inert={!isCurrent}>
        {/* BIP 174's file is binary. Liquid's wallets exchange base64. */}
        <SaveButton
          name={`${name}.${kind.toLowerCase()}`}
          data={kind === 'PSBT' ? bytes : base64}
          class={roster.next === 'signer' ? 'primary' : ''}
        >
          Save the {kind}
        </SaveButton>
        {button}
        <CopyButton text={base64} subject={`the ${kind} in base64`} />
      </div>
      {code}
    </Card>
  );
}

interface TransactionProps {
  readonly finished: Finished;
  readonly review: Review;
  readonly onDebug: () => void;
}

export function TransactionCard({ finished, review, onDebug }: TransactionProps): JSX.Element {
  const { txid, hex, bytes, size, fee, rate } = finished;
  const [button, code] = useCode({ subject: 'transaction', data: bytes, bbqrType: review.kind === 'PSBT' ? 'T' : 'B' });
  return (
    <Card title="Transaction" note={<VerdictBadge verdict="valid" />}>
      <p class="notice good" role="status">
        <strong>It passes the consensus and relay rules.</strong> Broadcast it from your node or wallet. This page
        cannot see whether the coins are unspent or the time locks have passed.
      </p>
      <dl class="facts">
        <dt>Txid</dt>
        <dd>
          <code>{txid}</code>
        </dd>
        <dt>Fee</dt>
        <dd>
          {fee} for {size} vB, which is {rate}
        </dd>
      </dl>
      <Copyable title="Raw transaction" text={hex} />
      <div class="handles">
        <SaveButton name={`${review.name}.txn`} data={`${hex}\n`} class="primary">
          Save the transaction
        </SaveButton>
        {button}
        <button type="button" onClick={onDebug}>
          Step through it
        </button>
      </div>
      {code}
    </Card>
  );
}
