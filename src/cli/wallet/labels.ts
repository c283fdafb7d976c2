import { TapwrightError } from '../../bytes/error.ts';
import { counted } from '../../bytes/plural.ts';
import { formatOutpoint, parseOutpoint } from '../../chain/transaction.ts';
import { plainValue } from '../../input/user-data.ts';
import { WALLET_OPTION } from '../shared/backend-options.ts';
import type { Command } from '../shared/command.ts';
import { renderJson } from '../shared/text.ts';
import { openWallet } from './folder.ts';

const LISTED_SKIPS = 5;

export const label: Command = {
  arguments: { '<what>': 'a txid, a coin as txid:vout, or an address', '<text>': 'the label; an empty one removes it' },
  options: [WALLET_OPTION],
  examples: ["wallet label bc1q... 'Invoice 17' --wallet savings"],
  async run(context, what = '', text = '') {
    const { wallet } = await openWallet(context);
    const ref = plainValue(what);
    const type = /^[0-9a-f]{64}$/i.test(ref) ? 'tx' : /:\d+$/.test(ref) ? 'output' : 'addr';
    await wallet.label({ type, ref, label: text });
    return { json: { type, label: text }, text: () => [text ? 'Labelled.' : 'The label is removed.'] };
  },
};

export const labels: Command = {
  options: [
    WALLET_OPTION,
    { flags: '--import <file>', help: 'import this BIP 329 file instead of printing the labels' },
  ],
  examples: ['wallet labels --wallet savings > labels.jsonl', 'wallet labels --wallet savings --import labels.jsonl'],
  async run(context) {
    const { wallet, store } = await openWallet(context);
    const source = context.option('import');
    if (source === undefined) {
      const records = store.state.labels.map((each) => ({ ...each }));
      // Escaped, so that making the text safe for a terminal changes no label.
      return { json: { labels: records }, text: () => records.map((each) => renderJson(each, 0)) };
    }
    const { imported, skipped, unfrozen } = await wallet.importLabels(await context.data(source));
    const more = skipped.length > LISTED_SKIPS ? [`${skipped.length - LISTED_SKIPS} more were left out.`] : [];
    return {
      json: { imported, skipped, unfrozen },
      text: () => [`Imported ${counted(imported, 'label')}.`],
      warnings: [
        ...skipped.slice(0, LISTED_SKIPS),
        ...more,
        ...unfrozen.map((coin) => `The file unfroze the coin ${coin}.`),
      ],
    };
  },
};

function freezing(frozen: boolean): Command {
  return {
    arguments: { '<coin...>': 'as txid:vout' },
    options: [WALLET_OPTION],
    async run(context, ...texts) {
      const { wallet, store } = await openWallet(context);
      const outpoints = texts.map((text) => parseOutpoint(plainValue(text)));
      const coins = outpoints.map(formatOutpoint);
      const known = new Set([...wallet.coins().map(formatOutpoint), ...store.state.labels.map(({ ref }) => ref)]);
      // A slip in the txid would leave the coin that was meant free to be spent.
      const unknown = coins.find((coin) => !known.has(coin));
      if (unknown) throw new TapwrightError('unknown-coin', `The wallet has no unspent coin ${unknown}.`);
      for (const outpoint of outpoints) await wallet.freeze(outpoint, frozen);
      return {
        json: { coins, frozen },
        text: () => [`${frozen ? 'Froze' : 'Unfroze'} ${counted(coins.length, 'coin')}.`],
      };
    },
  };
}

export const freeze = freezing(true);
export const unfreeze = freezing(false);
