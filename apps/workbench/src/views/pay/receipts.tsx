import type { JSX } from 'preact';
import type { Receipt } from '../../engine/pay/replies.ts';
import { SignerChips } from '../../ui/needs.tsx';

const OUTCOMES = {
  final: 'It holds final scripts, and they are valid.',
  updated: 'It adds information, and no signature.',
  'nothing-new': 'It holds no new signature.',
};

function ReceiptNotice({ receipt }: { readonly receipt: Receipt }): JSX.Element {
  if (receipt.outcome === 'refused') {
    const { message, hint, code } = receipt.problem;
    return (
      <div class="notice bad">
        <strong>{receipt.source} was refused</strong> {message} {hint} <code>{code}</code>
      </div>
    );
  }
  return (
    <div class={receipt.outcome === 'signed' || receipt.outcome === 'final' ? 'notice good' : 'notice warn'}>
      <strong>{receipt.source}</strong>{' '}
      {receipt.outcome === 'signed' ? (
        <>
          Signed by <SignerChips signers={receipt.signers} />
        </>
      ) : (
        OUTCOMES[receipt.outcome]
      )}
    </div>
  );
}

/** What became of each reply, the latest first. */
export function Receipts({ receipts }: { readonly receipts: readonly Receipt[] }): JSX.Element {
  return (
    <div class="receipts" role="log" aria-label="Replies">
      {receipts.map((receipt, at) => <ReceiptNotice key={at} receipt={receipt} />).reverse()}
    </div>
  );
}
