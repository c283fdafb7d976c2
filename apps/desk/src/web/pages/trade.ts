import { html } from 'hono/html';
import { TapwrightError } from 'tapwright/bytes';
import type { Desk } from '../../desk.ts';
import { isPublicKeyText } from '../../orders/terms.ts';
import { fieldOf } from '../errors.ts';
import { priceText } from '../present.ts';
import type { Pricing, TradeForm } from '../trade-form.ts';
import { amountIn, grouped, plainAmount } from './amounts.ts';
import { type Html, page } from './layout.ts';

function duration(seconds: number): string {
  return seconds >= 120 ? `${Math.floor(seconds / 60)} minutes` : `${seconds} seconds`;
}

/** The script copies its two amounts into the form. */
function quotePanel({ config }: Desk, { quote }: Pricing): Html {
  if (!quote) return html`<p class="muted">Enter either amount to see a quote.</p>`;
  if (quote instanceof TapwrightError) return html`<p class="problem">${quote.message}</p>`;
  const { pair, give, want, fee } = quote;
  const counter = pair.base === pair.give ? pair.want : pair.give;
  return html`<span class="label">You get, after the fee</span>
<p class="figure" data-amount="${plainAmount(give, pair.give)}" data-receive="${plainAmount(want, pair.want)}">${amountIn(want, pair.want)}</p>
<dl>
  <dt>You send</dt><dd>${amountIn(give, pair.give)}</dd>
  <dt>1 ${pair.base.symbol}</dt><dd>${grouped(priceText(quote))} ${counter.symbol}</dd>
  <dt>Fee (${pair.feeBps / 100}%)</dt><dd>${amountIn(fee, pair.want)}</dd>
  <dt>Price held for</dt><dd>${duration(config.QUOTE_SECONDS)}</dd>
</dl>`;
}

const limitsLine = ({ limits }: Pricing): string =>
  limits ? `You can send ${limits}.` : 'There is no price just now.';

/** The answer to each change of the form. */
export function quoteUpdate(desk: Desk, pricing: Pricing): Html {
  return html`${quotePanel(desk, pricing)}<span hx-swap-oob="innerHTML:#limits">${limitsLine(pricing)}</span>`;
}

/** The script fills it from the browser's own storage. */
const PAST_SWAPS = html`<section id="past" class="card narrow" hidden>
<div class="split"><h2>Your past swaps</h2><button type="button" id="forget" class="quiet">Forget them</button></div>
<ul class="past"></ul>
<p class="help">This list is kept in this browser only.</p>
</section>`;

/** `refusal` is why the form came back. */
export function tradePage(desk: Desk, form: TradeForm, pricing: Pricing, refusal?: TapwrightError): Html {
  const atFault = refusal && fieldOf(refusal);
  const invalid = (field: string): Html | undefined =>
    atFault === field ? html`aria-invalid="true" aria-errormessage="refusal" autofocus` : undefined;
  const notice =
    refusal && html`<p id="refusal" class="notice bad" role="alert">${refusal.message} ${refusal.details.hint}</p>`;
  const isBesideField = atFault === 'address' || atFault === 'cancelKey';
  const options = desk.markets.pairs.map(
    ({ name, give, want }) =>
      html`<option value="${name}" ${name === form.pair ? 'selected' : ''}>${give.symbol} → ${want.symbol}</option>`,
  );
  const amountField = (name: 'amount' | 'receive', label: string, unit: string | undefined): Html =>
    html`<label for="${name}">${label}</label>
    <div class="with-unit">
      <input id="${name}" name="${name}" value="${form[name]}" inputmode="decimal" autocomplete="off" placeholder="0.00" maxlength="32"
        aria-describedby="${name}-unit limits" ${invalid(name)}>
      <span id="${name}-unit">${unit}</span>
    </div>`;
  const content = html`<section class="card narrow">
<h1>Swap on Liquid</h1>
<p class="muted">Pay from your own Liquid wallet. Your coins go to a contract that either pays you in full or gives them back.</p>
${!isBesideField && notice}
<form method="post" action="/orders">
  <div id="terms">
    <label for="pair">Pair</label>
    <div class="pair">
      <select id="pair" name="pair" ${invalid('pair')}>${options}</select>
      <button type="button" id="flip" class="button secondary"><span aria-hidden="true">⇄</span> Flip</button>
    </div>
    ${amountField('amount', 'Amount to send', pricing.pair?.give.symbol)}
    <p id="limits" class="help">${limitsLine(pricing)}</p>
    ${amountField('receive', 'Amount to get', pricing.pair?.want.symbol)}
    <input type="hidden" id="typed" name="typed" value="${form.typed}">
  </div>
  <div id="quote" class="panel" aria-live="polite" hx-get="/quote" hx-include="#terms" hx-sync="this:replace"
    hx-trigger="input from:#terms delay:200ms, every 10s">${quotePanel(desk, pricing)}</div>
  <label for="address">Your receiving address</label>
  <input id="address" name="address" class="mono" value="${form.address}" autocomplete="off" autocapitalize="off" spellcheck="false"
    maxlength="256" aria-describedby="address-help" required ${invalid('address')}>
  ${atFault === 'address' && notice}
  <p id="address-help" class="help">${desk.sandbox ? 'The sandbox starts you with a made-up address. ' : ''}A refund goes here too, so use a
    fresh address of your own wallet.</p>
  <details ${form.cancelKey !== '' && 'open'}>
    <summary>Let only me cancel</summary>
    <label for="cancelKey">Your public key</label>
    <input id="cancelKey" name="cancelKey" class="mono" value="${isPublicKeyText(form.cancelKey) ? form.cancelKey : ''}" autocomplete="off" autocapitalize="off" spellcheck="false"
      maxlength="256" placeholder="02…" aria-describedby="key-help" ${invalid('cancelKey')}>
    ${atFault === 'cancelKey' && notice}
    <p id="key-help" class="help">With a key, the desk cannot refund you. You take a wrong or late deposit back yourself, with its
      private key and <code>tapwright swap cancel</code>. Most people leave this empty.</p>
  </details>
  <button class="button">Get deposit address</button>
</form>
</section>
${PAST_SWAPS}`;
  return page(desk, 'Swap', content);
}
