import { formatAmount } from '../../bytes/amount.ts';
import { equalBytes } from '../../bytes/bytes.ts';
import { formatId } from '../../bytes/ids.ts';
import { formatOutpoint } from '../../chain/transaction.ts';
import type { AssetAmount } from '../../liquid/output.ts';
import { type Deposit, depositContents, depositFit } from '../../swap/deposit.ts';
import { explainAmount, explainOffer } from '../../swap/explain.ts';
import type { Offer } from '../../swap/offer.ts';
import type { Report } from '../shared/command.ts';
import { bad, dim, fields, good, strong, type Text } from '../shared/text.ts';

export function amountText({ asset, amount }: AssetAmount, { network }: Offer): string {
  const isCoin = equalBytes(asset, network.policyAsset);
  return isCoin
    ? `${amount} sats (${formatAmount(amount, network.units[0])})`
    : `${amount} units of ${formatId(asset)}`;
}

function depositsText(deposits: readonly Deposit[]): Text {
  const rows = deposits.map((deposit) => {
    const [fit, held] = [depositFit(deposit), depositContents(deposit)];
    const verdict = fit === 'exact' ? good('can be filled') : bad(`${fit}: cancel it`);
    return [dim('Deposit'), formatOutpoint(deposit), verdict, held ? amountText(held, deposit.offer) : ''];
  });
  return rows.length > 0 ? ['', { rows }] : [];
}

export function offerReport(offer: Offer, deposits: readonly Deposit[] = [], notes: readonly string[] = []): Report {
  const { warnings, ...explained } = explainOffer(offer);
  const listed = deposits.map((deposit) => {
    const held = depositContents(deposit);
    return {
      txid: formatId(deposit.txid),
      vout: deposit.vout,
      fit: depositFit(deposit),
      ...(held && explainAmount(held)),
    };
  });
  return {
    json: { ...explained, deposits: listed.length > 0 ? listed : undefined },
    warnings: [...notes, ...warnings],
    text: () => [
      fields({
        Address: strong(offer.address),
        Gives: amountText(offer.give, offer),
        Wants: amountText(offer.want, offer),
        'Paid to': explained.to,
        Contract: `${offer.contract}, on ${offer.network.name}`,
        "Maker's key": explained.makerKey,
        Fill: explained.rights.fill,
        Cancel: explained.rights.cancel,
        Announcement: explained.announcement.join(' '),
      }),
      ...depositsText(deposits),
      '',
      'Keep the offer. Without its terms, nobody can fill or cancel a deposit.',
      strong(explained.offer),
    ],
  };
}
