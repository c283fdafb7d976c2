import { html } from 'hono/html';
import { formatId } from 'tapwright/bytes';
import { parseAssetId } from 'tapwright/liquid';
import type { Desk } from '../../desk.ts';
import type { Health } from '../../health.ts';
import type { Order } from '../../orders/read.ts';
import type { Balance } from '../../wallet/coins.ts';
import { amountText, grouped } from './amounts.ts';
import { copyable, type Html, page, timeText } from './layout.ts';
import { REASON_TEXTS } from './order.ts';

export interface Overview {
  readonly health: Health;
  readonly balances: ReadonlyMap<string, Balance>;
  readonly address: string;
  readonly refundFees: bigint;
  readonly orders: readonly Order[];
  readonly onlyWaiting: boolean;
  /** The link to older orders. */
  readonly older: string | undefined;
}

export function loginPage(desk: Desk, problem?: string): Html {
  const form = html`<form method="post" action="/operator/login">
  <label for="password">Password</label>
  <input id="password" name="password" type="password" autocomplete="current-password" required autofocus>
  <button class="button">Log in</button>
</form>`;
  const content = html`<section class="card narrow">
<h1>Operator</h1>
${problem && html`<p class="notice bad" role="alert">${problem}</p>`}
${desk.config.OPERATOR_PASSWORD ? form : html`<p>This page is off. Set <code>OPERATOR_PASSWORD</code> to use it.</p>`}
</section>`;
  return page(desk, 'Operator', content);
}

type Row = readonly (Html | string)[];

/** Each cell names its column, for a phone, where the rows are stacked. */
function table(label: string, header: readonly string[], rows: readonly Row[]): Html {
  const cells = (row: Row): Html[] => row.map((cell, at) => html`<td data-label="${header[at]}">${cell}</td>`);
  return html`<div class="scroll" tabindex="0" role="group" aria-label="${label}"><table>
<thead><tr>${header.map((name) => html`<th scope="col">${name}</th>`)}</tr></thead>
<tbody>${rows.map((row) => html`<tr>${cells(row)}</tr>`)}</tbody>
</table></div>`;
}

function balanceRows(desk: Desk, { balances }: Overview): Row[] {
  const ids = new Set([...desk.markets.assets.map(({ id }) => formatId(id)), ...balances.keys()]);
  return [...ids].map((id) => {
    const { available = 0n, reserved = 0n, incoming = 0n } = balances.get(id) ?? {};
    return [available, reserved, incoming].map((amount) => amountText(desk, { asset: parseAssetId(id), amount }));
  });
}

function orderRow(desk: Desk, { id, offer, origin, status, createdAt, deposits }: Order): Row {
  const reason = deposits.findLast((deposit) => deposit.reason)?.reason;
  const notes = [
    origin === 'announcement' && 'Announced.',
    offer.makerKey && 'Only its maker can cancel.',
    reason && REASON_TEXTS[reason],
  ];
  const note = notes.filter(Boolean).join(' ');
  return [
    html`<a href="/orders/${id}"><code>${id.slice(0, 8)}</code></a>`,
    html`<span class="pill ${status}">${status}</span>`,
    amountText(desk, offer.give),
    amountText(desk, offer.want),
    timeText(createdAt),
    note && html`<div class="note">${note}</div>`,
  ];
}

export function operatorPage(desk: Desk, overview: Overview): Html {
  const { health, address, refundFees, orders, onlyWaiting, older } = overview;
  const tab = (href: string, name: string, isCurrent: boolean): Html =>
    html`<a href="${href}" ${isCurrent && html`aria-current="page"`}>${name}</a>`;
  const header = ['Order', 'Status', 'Gives', 'Wants', 'Made', 'Note'];
  const content = html`<div class="split">
  <h1>Operator</h1>
  <form method="post" action="/operator/logout"><button class="quiet">Log out</button></form>
</div>
${!health.chain && html`<p class="notice bad" role="alert">The desk has not caught up with the chain, and takes no orders. Its log says why.</p>`}
<div class="columns">
<section class="card"><h2>Balances</h2>${table('Balances', ['Available', 'Reserved', 'Incoming'], balanceRows(desk, overview))}</section>
<section class="card">
<h2>Wallet</h2>
<dl>
  <dt>Chain last read</dt><dd>${health.syncedAt ? timeText(health.syncedAt) : 'Never'}</dd>
  <dt>Refund fees, 24 hours</dt><dd>${grouped(String(refundFees))} of ${grouped(String(desk.config.REFUND_FEE_CAP_SATS))} sats</dd>
</dl>
${copyable('wallet-address', 'Address for funding the desk', address)}
</section>
</div>
<section class="card">
<div class="split"><h2>Orders</h2><nav aria-label="Orders">${tab('/operator', 'All', !onlyWaiting)}${tab('/operator?waiting', 'Waiting', onlyWaiting)}</nav></div>
${
  orders.length > 0
    ? table(
        'Orders',
        header,
        orders.map((order) => orderRow(desk, order)),
      )
    : html`<p class="muted">There are none.</p>`
}
<nav aria-label="More" class="more">${older && html`<a href="${older}">Older orders</a>`}<a href="/operator/trades.csv" download>Download trades as CSV</a></nav>
</section>`;
  return page(desk, 'Operator', content);
}
