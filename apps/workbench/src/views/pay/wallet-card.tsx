import type { JSX } from 'preact';
import type { CoinRow, Draft } from '../../engine/pay/draft.ts';
import { useMore } from '../../ui/more.tsx';
import { SignerChips } from '../../ui/needs.tsx';
import { Badge } from '../../ui/notices.tsx';
import { Card } from '../../ui/view.tsx';
import { type FormProps, toggled } from './stage.tsx';

const COINS_AT_FIRST = 6;

function ageOf({ confirmations }: CoinRow): string {
  if (confirmations === undefined) return '';
  return confirmations === 0 ? ' · unconfirmed' : ` · ${confirmations} confirmation${confirmations === 1 ? '' : 's'}`;
}

export function WalletCard({
  draft: { wallet, coins },
  form,
  change,
}: FormProps & { readonly draft: Draft }): JSX.Element {
  const [rows, more] = useMore(coins?.rows ?? [], COINS_AT_FIRST);
  return (
    <Card
      title="Wallet"
      note={
        <>
          {wallet.title} <Badge>{wallet.network}</Badge>
        </>
      }
    >
      <div class="purse">
        {coins ? (
          <p class="balance">
            {coins.balance.map((amount) => (
              <strong key={amount}>{amount}</strong>
            ))}
          </p>
        ) : (
          <p class="help">Drop in the wallet’s coins to go on.</p>
        )}
        <p class="who">
          <SignerChips signers={wallet.signers} />
        </p>
      </div>
      {rows.length > 0 && (
        <fieldset class="choices">
          <legend class="help">Coins are chosen for you. Tick some to spend exactly those.</legend>
          {rows.map((coin) => (
            <label key={coin.outpoint}>
              <input
                type="checkbox"
                checked={form.spend.includes(coin.outpoint)}
                onChange={() => change({ spend: toggled(form.spend, coin.outpoint) })}
              />
              <span>
                <code title={coin.outpoint}>{coin.outpoint.replace(/^(.{8}).{52}/, '$1…')}</code>{' '}
                <span class="aside">
                  address {coin.place}
                  {ageOf(coin)}
                </span>
              </span>
              <span class="figure">{coin.amount}</span>
            </label>
          ))}
        </fieldset>
      )}
      {more}
    </Card>
  );
}
