import { formatId } from '../../bytes/ids.ts';
import { toHex } from '../../bytes/text.ts';
import type { Network } from '../../chain/chain.ts';
import { formatOutpoint } from '../../chain/transaction.ts';
import { roughly } from '../../policy/paths/sentences.ts';
import { isImmature, type WalletCoin } from '../../wallet/coins.ts';
import type { CoinPath } from '../../wallet/paths.ts';
import { WALLET_OPTION } from '../shared/backend-options.ts';
import type { Command, JsonObject } from '../shared/command.ts';
import { type Cell, dim, warn } from '../shared/text.ts';
import { openingsJson } from './coin-openings.ts';
import { openWallet } from './folder.ts';
import { amountText, dateText, foreignAsset, noticeLines } from './report.ts';

function coinJson(coin: WalletCoin, opening: JsonObject | undefined): JsonObject {
  const { txid, vout, amount, asset, address, script, branch, index, height, confirmations } = coin;
  const { coinbase, frozen, heldBy, label, paths } = coin;
  return {
    ...{ txid: formatId(txid), vout, amount: String(amount), asset: asset && formatId(asset) },
    ...{ address, scriptPubKey: toHex(script), branch, index, height, confirmations, coinbase, frozen, heldBy, label },
    ...opening,
    paths: paths.map((path) => ({ ...path })),
  };
}

function pathText({ who, open, recovery, height, time, secondsLeft }: CoinPath): Cell {
  if (open) return recovery ? warn(`open to ${who}`) : dim(`open to ${who}`);
  const moments = [height !== undefined && `block ${height}`, time !== undefined && `${dateText(time)} UTC`];
  const when = moments.filter(Boolean).join(' and ');
  const wait = `about ${roughly(secondsLeft)}`;
  return dim(`opens to ${who} ${when ? `in ${wait}, at ${when}` : `${wait} after it confirms`}`);
}

function coinRows(coin: WalletCoin, network: Network): Cell[][] {
  const { amount, asset, confirmations, frozen, heldBy, label, paths } = coin;
  const notes = [frozen && 'frozen', heldBy && 'held', isImmature(coin) && 'immature', label].filter(Boolean);
  const id = foreignAsset(asset, network);
  const hasLocks = paths.some(({ open, recovery }) => !open || recovery);
  const details = [...(id ? [dim(`of ${id}`)] : []), ...(hasLocks ? paths.map(pathText) : [])];
  const name = [formatOutpoint(coin), ...notes].join('  ');
  return [[amountText(amount, asset, network), String(confirmations), name], ...details.map((each) => ['', '', each])];
}

export const command: Command = {
  options: [
    WALLET_OPTION,
    { flags: '--blinders', help: 'on Liquid, put the blinders in the JSON, with which anyone can check the amounts' },
  ],
  examples: ['wallet coins --wallet savings'],
  async run(context) {
    const opened = await openWallet(context);
    const { wallet, network } = opened;
    const coins = wallet.coins();
    const openings = await openingsJson(coins, opened, context.flag('blinders'));
    const table = () => ({
      header: ['amount', 'confirmations', 'coin'],
      rows: coins.flatMap((coin) => coinRows(coin, network)),
      alignRight: [0, 1],
    });
    return {
      json: { coins: coins.map((coin, at) => coinJson(coin, openings[at])), height: wallet.height },
      text: () => [coins.length > 0 ? table() : 'The wallet has no coins.'],
      warnings: noticeLines(wallet),
    };
  },
};
