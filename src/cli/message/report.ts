import { formatAmount, sumAmounts } from '../../bytes/amount.ts';
import { counted } from '../../bytes/plural.ts';
import { toHex } from '../../bytes/text.ts';
import type { Network } from '../../chain/chain.ts';
import type { Outpoint } from '../../chain/shapes.ts';
import { formatOutpoint } from '../../chain/transaction.ts';
import type { PsbtMessage } from '../../psbt/message.ts';
import type { Psbt } from '../../psbt/psbt.ts';
import { psbtLocktime } from '../../psbt/transaction.ts';
import { spentOutput } from '../../psbt/utxo.ts';
import { type Cell, dim, strong, type Text } from '../shared/text.ts';
import { quoted } from './quote.ts';

// How a message is shown to people.

type Row = readonly Cell[];

const labelled = (label: string, cells: readonly string[]): Row[] =>
  cells.map((cell, at) => [dim(at === 0 ? label : ''), cell]);

/** The message comes first, so that a long one cannot push the rest off the screen. */
export function claimRows({ bytes, text, script, address }: PsbtMessage): Row[] {
  const lines = text === undefined ? [`not text, in hex: ${toHex(bytes)}`] : text.split(/(?<=\n)/).map(quoted);
  return [...labelled('Message', lines), address ? [dim('Address'), address] : [dim('Script'), toHex(script)]];
}

interface ShownCoin extends Outpoint {
  readonly amount: bigint | undefined;
  readonly address: string | undefined;
}

export function coinRows(coins: readonly ShownCoin[], { units: [unit] }: Network): Row[] {
  if (coins.length === 0) return [];
  const shown = (amount: bigint | undefined): string => (amount === undefined ? 'unknown' : formatAmount(amount, unit));
  const amounts = coins.flatMap(({ amount }) => amount ?? []);
  const total = amounts.length === coins.length ? shown(sumAmounts(amounts)) : 'an unknown amount';
  return [
    ...labelled(
      'Coins',
      coins.map((coin) => `${formatOutpoint(coin)}  ${shown(coin.amount)}  ${coin.address ?? ''}`),
    ),
    [dim('Claims'), `${total} in ${counted(coins.length, 'coin')}`],
  ];
}

export function lockRows(locktime: number | undefined, sequence: number | undefined): Row[] {
  return [
    ...(locktime ? [[dim('Lock time'), String(locktime)]] : []),
    ...(sequence ? [[dim('Sequence'), String(sequence)]] : []),
  ];
}

/** In place of a payment's summary, as BIP 322 asks of a signer. */
export function messageText(psbt: Psbt, message: PsbtMessage): Text {
  const { network, inputs } = psbt;
  const coins = inputs.slice(1).map((input) => {
    const spent = spentOutput(input, network);
    return {
      ...input,
      amount: spent && network.chain.amountOf(spent),
      address: spent && network.addresses.encode(spent),
    };
  });
  const rows = [
    ...claimRows(message),
    ...coinRows(coins, network),
    ...lockRows(psbtLocktime(psbt), inputs[0]?.sequence),
    [dim('Network'), network.name],
  ];
  const proves = coins.length > 0 ? ', and shows that the signer controls these coins' : '';
  return [{ rows }, strong(`This PSBT signs a message (BIP 322)${proves}. It moves no money.`)];
}
