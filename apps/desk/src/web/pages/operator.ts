import { html } from 'hono/html';
import { formatId } from 'tapwright/bytes';
import { parseAssetId } from 'tapwright/liquid';
import type { Desk } from '../../desk.ts';
import type { Health } from '../../health.ts';
import type { Order } from '../../orders/read.ts';
import type { Balance } from '../../wallet/coins.ts';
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

function table(label: string, header: readonly string[], rows: readonly Html[]): Html {
  return html`<div class="scroll" tabindex="0" role="group" aria-label="${label}"><table>
<thead><tr>${header.map((name) => html`<th scope="col">${name}</th>`)}</tr></thead>
<tbody>${rows}</tbody>
</table></div>`;
}

function balanceRows({ markets }: Desk, { balances }: Overview): Html[] {
  const ids = new Set([...markets.assets.map(({ id }) => formatId(id)), ...balances.keys()]);
  return [...ids].map((id) => {
    const { available = 0n, reserved = 0n, incoming = 0n } = balances.get(id) ?? {};
    return html`<tr>${[available, reserved, incoming].map((amount) => html`<td>${markets.format({ asset: parseAssetId(id), amount })}</td>`)}</tr>`;
  });
}

function orderRow({ markets }: Desk, { id, offer, origin, status, createdAt, deposits }: Order): Html {
  const reason = deposits.findLast((deposit) => deposit.reason)?.reason;
  return html`<tr>
  <td><a href="/orders/${id}"><code>${id.slice(0, 8)}</code></a></td>
  <td><span class="pill ${status}">${status}</span></td>
  <td>${markets.format(offer.give)}</td>
  <td>${markets.format(offer.want)}</td>
  <td>${timeText(createdAt)}</td>
  <td class="note">${origin === 'announcement' && 'Announced. '}${reason && REASON_TEXTS[reason]}</td>
</tr>`;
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
  <dt>Refund fees, 24 hours</dt><dd>${refundFees} of ${desk.config.REFUND_FEE_CAP_SATS} sats</dd>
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
${older && html`<p><a href="${older}">Older orders</a></p>`}
</section>`;
  return page(desk, 'Operator', content);
}
