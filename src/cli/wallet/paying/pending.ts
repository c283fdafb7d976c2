import { TapwrightError } from '../../../bytes/error.ts';
import { counted } from '../../../bytes/plural.ts';
import { toHex } from '../../../bytes/text.ts';
import type { Network } from '../../../chain/chain.ts';
import { encodeTransaction } from '../../../chain/transaction.ts';
import { plainValue } from '../../../input/user-data.ts';
import { formatPsbt, readPsbt } from '../../../psbt/codec.ts';
import { paymentId } from '../../../wallet/silent.ts';
import type { PendingPayment } from '../../../wallet/spending/pending.ts';
import { WALLET_OPTION } from '../../shared/backend-options.ts';
import type { Command } from '../../shared/command.ts';
import type { Context } from '../../shared/context.ts';
import { type OpenedWallet, openWallet } from '../folder.ts';

const ID_HELP = "a pending payment's id, or enough of its start, or its PSBT";

function paymentJson({ id, coins, psbt, tx }: PendingPayment, network: Network) {
  return { id, coins, psbt: psbt && formatPsbt(psbt), tx: tx && toHex(encodeTransaction(tx, network)) };
}

async function findPending(context: Context, argument: string, opened: OpenedWallet): Promise<PendingPayment> {
  const text = plainValue(argument).toLowerCase();
  const isId = /^[0-9a-f]{4,64}$/.test(text);
  const id = isId ? text : paymentId(readPsbt(await context.data(argument), opened.network));
  const [found, other] = (await opened.wallet.pending()).filter((each) => each.id.startsWith(id));
  if (found && !other) return found;
  throw new TapwrightError('unknown-payment', `${found ? 'More than one' : 'No'} pending payment has that id.`, {
    hint: '`tapwright wallet pending` lists them. One that is in the mempool can be replaced with `wallet bump --cancel`, and may still be paid until that confirms.',
  });
}

export const pending: Command = {
  arguments: { '[id]': `${ID_HELP}, to print its PSBT or transaction` },
  options: [WALLET_OPTION],
  examples: ['wallet pending --wallet savings', 'wallet pending 3f2a --wallet savings | tapwright psbt analyze -'],
  async run(context, argument?: string) {
    const opened = await openWallet(context);
    if (argument !== undefined) {
      const json = paymentJson(await findPending(context, argument, opened), opened.network);
      const product = json.psbt ?? json.tx;
      return { json, text: () => [product], product };
    }
    const payments = await opened.wallet.pending();
    const rows = payments.map(({ id, coins, psbt }) => [
      id,
      counted(coins.length, 'coin'),
      psbt ? 'a PSBT that is not sent' : 'sent, and not shown by the backend',
    ]);
    return {
      json: { payments: payments.map((each) => paymentJson(each, opened.network)) },
      text: () => [rows.length > 0 ? { rows } : 'No payment holds any coins.'],
    };
  },
};

export const drop: Command = {
  arguments: { '<id>': ID_HELP },
  options: [WALLET_OPTION],
  examples: ['wallet drop 3f2a --wallet savings'],
  async run(context, argument = '') {
    const opened = await openWallet(context);
    const { id, coins } = await findPending(context, argument, opened);
    await opened.wallet.drop(id);
    return {
      json: { id, coins },
      text: () => [`Dropped. That frees ${counted(coins.length, 'coin')}.`],
      warnings: ['A copy that has every signature stays valid until one of its coins is spent.'],
    };
  },
};
