import { html } from 'hono/html';
import { sha256, toHex } from 'tapwright/bytes';
import { formatOffer, type Offer } from 'tapwright/swap';
import { encode } from 'uqr';
import type { Desk } from '../../desk.ts';
import type { Order, OrderDeposit } from '../../orders/read.ts';
import type { Reason } from '../../store/schema.ts';
import { confidentialPayee, depositUri, payeeAddress } from '../present.ts';
import { amountText, plainAmount } from './amounts.ts';
import { copyable, type Html, page, timeText } from './layout.ts';

const HEADINGS: Readonly<Record<Order['status'], string>> = {
  open: 'Send your deposit',
  expired: 'This quote has expired',
  funded: 'Deposit received',
  filled: 'Swap complete',
  refunded: 'Deposit refunded',
};

export const REASON_TEXTS: Readonly<Record<Reason, string>> = {
  short: 'It was less than the quoted amount.',
  excess: 'It was more than the quoted amount.',
  'wrong-asset': 'It was in another asset.',
  blinded:
    "It is blinded with a key that the desk does not have, so the desk can neither fill nor return it. You can cancel it with the offer and your wallet's blinders.",
  late: 'It arrived after the quote had expired.',
  repeated: 'The quote had been used by another deposit.',
  unfilled: 'The desk could not fill it in time.',
  'no-funds': 'The desk is waiting for free coins.',
  'fee-cap': "The desk's allowance for refund fees is spent for today. You can also cancel it yourself with the offer.",
  price: "Its price or size is outside the desk's limits.",
  rejected: 'The network refused a transaction. The desk is trying again.',
  unsettleable: 'The desk cannot make a transaction for it that the network would relay.',
};

/** One path, in place of a square for each module. */
function qrCode(text: string): Html {
  const { data, size } = encode(text, { ecc: 'M', border: 4 });
  const path = data.flatMap((row, y) => row.map((isDark, x) => (isDark ? `M${x} ${y}h1v1h-1z` : ''))).join('');
  return html`<svg class="qr" viewBox="0 0 ${size} ${size}" role="img" aria-label="QR code of the deposit" shape-rendering="crispEdges"><path d="${path}"/></svg>`;
}

function steps({ status }: Order): Html {
  const reached = { open: 0, expired: 0, funded: 1, filled: 2, refunded: 2 }[status];
  const names = [status === 'expired' ? 'Expired' : 'Quoted', 'Funded', status === 'refunded' ? 'Refunded' : 'Filled'];
  const items = names.map(
    (name, at) =>
      html`<li class="${at <= reached ? 'done' : ''}" ${at === reached && html`aria-current="step"`}>${name}</li>`,
  );
  return html`<ol class="steps ${status}">${items}</ol>`;
}

/** Where the customer's key alone cancels, the desk cannot keep a promise to refund. */
const wayBack = ({ makerKey }: Offer): string => (makerKey ? 'stays until you cancel it with your key' : 'is returned');

const IN_THE_CLEAR = html`<p class="notice warn">This swap is not confidential. Many wallets, such as Green, cannot pay its address, and some do not show
an unblinded payment. For those, <a href="/">start again</a> with your wallet's usual, longer address.</p>`;

function instructions(desk: Desk, { offer, expiresAt }: Order): Html {
  const uri = depositUri(offer);
  const asset = desk.markets.assetWithId(offer.give.asset);
  const amount = asset ? plainAmount(offer.give.amount, asset) : String(offer.give.amount);
  return html`<p>Send exactly <strong>${amountText(desk, offer.give)}</strong> in one payment. Any other amount ${wayBack(offer)}.</p>
${!offer.depositKey && IN_THE_CLEAR}
<a class="qr-link" href="${uri}">${qrCode(uri)}</a>
<p class="expiry">Quote expires <time role="timer" aria-live="off" datetime="${new Date(expiresAt).toISOString()}">at ${timeText(expiresAt)}</time></p>
${copyable('deposit-address', 'Deposit address', offer.address)}
${copyable('deposit-amount', `Amount in ${asset?.symbol ?? 'units'}`, amount)}`;
}

function transactionLink({ config }: Desk, txid: string, text: string): Html {
  const code = html`<code>${text}</code>`;
  return config.EXPLORER_URL
    ? html`<a href="${config.EXPLORER_URL}/tx/${txid}" target="_blank" rel="noreferrer">${code}</a>`
    : code;
}

/** The reasons for which the desk would have refunded a deposit. */
const REFUND_REASONS: readonly (Reason | undefined)[] = [
  'short',
  'excess',
  'wrong-asset',
  'late',
  'repeated',
  'unfilled',
];

function depositItem(desk: Desk, { makerKey }: Offer, { outpoint, held, status, reason, spend }: OrderDeposit): Html {
  const depth =
    spend && (spend.confirmations >= 2 ? 'Final' : ['Unconfirmed', '1 of 2 confirmations'][spend.confirmations]);
  const byOther =
    spend &&
    !spend.byDesk &&
    (status === 'filled'
      ? 'Another taker filled it.'
      : `It was cancelled with ${makerKey ? 'your key' : 'the offer'}.`);
  const needsKey = makerKey && !spend && REFUND_REASONS.includes(reason);
  return html`<li>
  <p class="split"><strong>${held ? amountText(desk, held) : 'A blinded deposit'}</strong><span class="pill ${status}">${status}</span></p>
  ${(reason || byOther) && html`<p>${reason ? REASON_TEXTS[reason] : byOther}</p>`}
  ${needsKey && html`<p>Only your key can take it back. Use <code>tapwright swap cancel</code> with the offer.</p>`}
  <span class="label">Deposit</span>${transactionLink(desk, outpoint.slice(0, 64), outpoint)}
  ${spend && html`<span class="label">${status === 'filled' ? 'Payment' : 'Refund'} · ${depth}</span>${transactionLink(desk, spend.txid, spend.txid)}`}
</li>`;
}

function summary(desk: Desk, order: Order): Html {
  const { status, offer } = order;
  if (status === 'open') return instructions(desk, order);
  if (status === 'funded') return html`<p>Your coins are in the contract. This page updates by itself.</p>`;
  if (status === 'filled')
    return html`<p><strong>${amountText(desk, offer.want)}</strong> was paid to your address.</p>`;
  if (status === 'refunded' && offer.makerKey) return html`<p>You took your deposit back with your key.</p>`;
  if (status === 'refunded') return html`<p>Your deposit went back to your address in full.</p>`;
  return html`<p>Do not send anything now. A deposit that is on its way ${wayBack(offer)}.</p>`;
}

/** Changes whenever the status panel would. */
export function statusVersion({ status, deposits }: Order): string {
  const shown = deposits.map((each) => [
    each.outpoint,
    each.status,
    each.reason,
    each.spend?.txid,
    Math.min(each.spend?.confirmations ?? 0, 2),
  ]);
  return toHex(sha256(Buffer.from(JSON.stringify([status, shown]))).subarray(0, 8));
}

export function statusPanel(desk: Desk, order: Order): Html {
  const { id, offer, status, deposits, createdAt, expiresAt } = order;
  const isPending =
    status === 'filled' && deposits.some((each) => each.status === status && each.spend?.confirmations === 0);
  return html`<div id="status" data-status="${status}" data-remaining="${expiresAt - desk.now()}"
  data-id="${id}" data-created="${createdAt}" data-title="${amountText(desk, offer.give)} → ${amountText(desk, offer.want)}"
  hx-get="/orders/${id}/status?shown=${statusVersion(order)}" hx-trigger="every 2s" hx-swap="outerHTML">
${steps(order)}
<h1>${isPending ? 'Payment sent' : HEADINGS[status]}</h1>
${summary(desk, order)}
${deposits.length > 0 && html`<ul class="deposits">${deposits.map((deposit) => depositItem(desk, offer, deposit))}</ul>`}
${status !== 'open' && status !== 'funded' && html`<a class="button" href="/">Start another swap</a>`}
</div>`;
}

function sandboxPanel({ id }: Order): Html {
  return html`<section class="card sandbox">
<h2>Sandbox wallet</h2>
<p class="muted">These coins are not real. Use the faucet in place of a wallet.</p>
<form method="post" action="/orders/${id}/faucet" class="row">
  <button class="button" name="share" value="all">Pay the deposit</button>
  <button class="button secondary" name="share" value="half">Pay too little</button>
</form>
</section>`;
}

export function orderPage(desk: Desk, order: Order): Html {
  const { offer, fee } = order;
  const content = html`<div class="columns">
<section class="card" aria-live="polite">${statusPanel(desk, order)}</section>
<div>
${desk.sandbox && sandboxPanel(order)}
<section class="card">
<h2>Terms</h2>
<dl>
  <dt>You send</dt><dd>${amountText(desk, offer.give)}</dd>
  <dt>You get</dt><dd><strong>${amountText(desk, offer.want)}</strong></dd>
  ${fee !== undefined && html`<dt>Fee, included</dt><dd>${amountText(desk, { ...offer.want, amount: fee })}</dd>`}
</dl>
<span class="label">Paid to${!offer.depositKey && ' (unconfidential address)'}</span><code>${confidentialPayee(offer) ?? payeeAddress(offer)}</code>
${offer.makerKey && html`<span class="label">Only this key can cancel</span><code>${toHex(offer.makerKey)}</code>`}
</section>
<section class="card">
<h2>Keep this offer</h2>
<p class="muted">With it you can take a deposit back even if this desk disappears, using <code>tapwright swap cancel</code>.
${offer.depositKey && html`It opens this swap's amounts, so keep it private. If your wallet does not show a payment, <code>tapwright swap recover</code> finds it.`}</p>
${copyable('offer', 'Offer', formatOffer(offer))}
<a href="/orders/${order.id}/offer.txt" download>Save as a file</a>
</section>
</div>
</div>`;
  return page(desk, 'Your swap', content);
}
