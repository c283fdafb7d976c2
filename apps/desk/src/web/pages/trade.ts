import { html } from 'hono/html';
import { formatAmount, TapwrightError } from 'tapwright/bytes';
import type { Desk } from '../../desk.ts';
import type { Quote } from '../../prices/quote.ts';
import { fieldOf } from '../errors.ts';
import { priceText } from '../present.ts';
import { type Html, page } from './layout.ts';

export interface TradeForm {
  readonly pair: string;
  readonly amount: string;
  readonly address: string;
}

function duration(seconds: number): string {
  return seconds >= 120 ? `${Math.floor(seconds / 60)} minutes` : `${seconds} seconds`;
}

export function quotePanel({ config }: Desk, quote: Quote | TapwrightError | undefined): Html {
  if (!quote) return html`<p class="muted">Enter an amount to see a quote.</p>`;
  if (quote instanceof TapwrightError) return html`<p class="problem">${quote.message}</p>`;
  const { pair, give, want, fee } = quote;
  const counter = pair.base === pair.give ? pair.want : pair.give;
  return html`<span class="label">You get, after the fee</span>
<p class="figure">${formatAmount(want, pair.want)}</p>
<dl>
  <dt>You send</dt><dd>${formatAmount(give, pair.give)}</dd>
  <dt>1 ${pair.base.symbol}</dt><dd>${priceText(quote)} ${counter.symbol}</dd>
  <dt>Fee (${pair.feeBps / 100}%)</dt><dd>${formatAmount(fee, pair.want)}</dd>
  <dt>Price held for</dt><dd>${duration(config.QUOTE_SECONDS)}</dd>
</dl>`;
}

/** `refusal` is why the form came back. */
export function tradePage(
  desk: Desk,
  form: TradeForm,
  quote: Quote | TapwrightError | undefined,
  refusal?: TapwrightError,
): Html {
  const invalid = (field: string): Html | undefined =>
    refusal && fieldOf(refusal) === field ? html`aria-invalid="true" aria-errormessage="refusal" autofocus` : undefined;
  const options = desk.markets.pairs.map(
    ({ name, give, want }) =>
      html`<option value="${name}" ${name === form.pair ? 'selected' : ''}>${give.symbol} → ${want.symbol}</option>`,
  );
  const content = html`<section class="card narrow">
<h1>Swap on Liquid</h1>
<p class="muted">Pay from any Liquid wallet. Your coins go to a contract that either pays you in full or gives them back.</p>
${refusal && html`<p id="refusal" class="notice bad" role="alert">${refusal.message} ${refusal.details.hint}</p>`}
<form method="post" action="/orders">
  <div class="row" id="terms">
    <div><label for="pair">Pair</label><select id="pair" name="pair" ${invalid('pair')}>${options}</select></div>
    <div>
      <label for="amount">Amount to send</label>
      <input id="amount" name="amount" value="${form.amount}" inputmode="decimal" autocomplete="off" placeholder="0.00" maxlength="32" required ${invalid('amount')}>
    </div>
  </div>
  <div id="quote" class="panel" aria-live="polite" hx-get="/quote" hx-include="#terms" hx-sync="this:replace"
    hx-trigger="input from:#terms delay:200ms, every 10s">${quotePanel(desk, quote)}</div>
  <label for="address">Your receiving address</label>
  <input id="address" name="address" class="mono" value="${form.address}" autocomplete="off" autocapitalize="off" spellcheck="false"
    maxlength="256" aria-describedby="address-help" required ${invalid('address')}>
  <p id="address-help" class="help">${desk.sandbox ? 'This one is made up for the sandbox. ' : ''}A refund goes here too, so use a
    fresh address of your own wallet. It is paid unblinded.</p>
  <button class="button">Get deposit address</button>
</form>
</section>`;
  return page(desk, 'Swap', content);
}
