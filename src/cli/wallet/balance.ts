import { formatId } from '../../bytes/ids.ts';
import type { Balance } from '../../wallet/coins.ts';
import type { Wallet } from '../../wallet/wallet.ts';
import { WALLET_OPTION } from '../shared/backend-options.ts';
import type { Command, JsonObject, Report } from '../shared/command.ts';
import { dim, strong, type Text } from '../shared/text.ts';
import { openWallet } from './folder.ts';
import { amountText, foreignAsset, noticeLines } from './report.ts';

const PARTS = ['confirmed', 'pending', 'immature', 'frozen', 'held', 'spendable'] as const;

const balanceJson = (balance: Balance): JsonObject =>
  Object.fromEntries(PARTS.map((part) => [part, String(balance[part])]));

export function balanceReport(wallet: Wallet): Report {
  const { network } = wallet.descriptor;
  const balances = wallet.balances();
  const byAsset = balances.flatMap((each) => (each.asset ? [[formatId(each.asset), balanceJson(each)] as const] : []));
  const textOf = (balance: Balance): Text => {
    const { asset, confirmed, pending, spendable } = balance;
    const isShown = (part: (typeof PARTS)[number]): boolean =>
      part === 'confirmed' || (part === 'spendable' ? spendable !== confirmed + pending : balance[part] !== 0n);
    const rows = PARTS.filter(isShown).map((part) => [dim(part), amountText(balance[part], asset, network)]);
    const id = foreignAsset(asset, network);
    return [...(id ? ['', strong(id)] : []), { rows, alignRight: [1] }];
  };
  return {
    json: {
      ...balanceJson(balances[0] as Balance),
      assets: byAsset.length > 0 ? Object.fromEntries(byAsset) : undefined,
      height: wallet.height,
    },
    text: () => balances.flatMap(textOf),
    warnings: noticeLines(wallet),
  };
}

export const command: Command = {
  options: [WALLET_OPTION],
  examples: ['wallet balance --wallet savings'],
  run: async (context) => balanceReport((await openWallet(context)).wallet),
};
