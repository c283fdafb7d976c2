import { formatId } from '../../bytes/ids.ts';
import type { Network } from '../../chain/chain.ts';
import type { WalletTransaction } from '../../wallet/history.ts';
import { WALLET_OPTION } from '../shared/backend-options.ts';
import type { Command, JsonObject } from '../shared/command.ts';
import { type Cell, dim, warn } from '../shared/text.ts';
import { openWallet } from './folder.ts';
import { amountText, dateText, noticeLines } from './report.ts';

function entryJson({ txid, net, fee, assets, ...rest }: WalletTransaction): JsonObject {
  const others = Object.fromEntries(assets.map((each) => [formatId(each.asset), String(each.net)]));
  return { txid: formatId(txid), net: String(net), fee: fee?.toString(), assets: assets[0] && others, ...rest };
}

function entryRows({ txid, time, net, fee, assets, label }: WalletTransaction, network: Network): Cell[][] {
  const signed = (amount: bigint, asset?: Uint8Array): string =>
    `${amount < 0n ? '-' : '+'}${amountText(amount < 0n ? -amount : amount, asset, network)}`;
  return [
    [
      time === undefined ? warn('unconfirmed') : dateText(time),
      signed(net),
      fee === undefined ? '' : String(fee),
      label ? `${formatId(txid)}  ${label}` : formatId(txid),
    ],
    ...assets.map((each) => ['', signed(each.net, each.asset), '', dim(`of ${formatId(each.asset)}`)]),
  ];
}

export const command: Command = {
  options: [WALLET_OPTION, { flags: '--last <N>', help: 'only the newest N transactions' }],
  examples: ['wallet history --wallet savings --last 10'],
  async run(context) {
    const last = context.integer('last', 1);
    const { wallet, network } = await openWallet(context);
    const entries = wallet.history().slice(last && -last);
    const table = () => ({
      header: ['time (UTC)', 'net', 'fee', 'txid'],
      rows: entries.flatMap((entry) => entryRows(entry, network)),
      alignRight: [1, 2],
    });
    return {
      json: { transactions: entries.map(entryJson), height: wallet.height },
      text: () => [entries.length > 0 ? table() : 'The wallet has no transactions.'],
      warnings: noticeLines(wallet),
    };
  },
};
