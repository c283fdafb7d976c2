import { TapwrightError } from '../../bytes/error.ts';
import { toHex } from '../../bytes/text.ts';
import type { Network } from '../../chain/chain.ts';
import type { Transaction } from '../../chain/shapes.ts';
import { decodeTransaction } from '../../chain/transaction.ts';
import { readPsbtOnNetwork } from '../../decode/psbt.ts';
import { asPsbt } from '../../funding/replacement/original.ts';
import { readBinary } from '../../input/user-data.ts';
import type { Psbt } from '../../psbt/psbt.ts';
import { previousTxid } from '../../psbt/utxo.ts';
import { previousTransactions } from '../psbt/input.ts';
import type { Context } from '../shared/context.ts';

export const SENT_HELP = 'a PSBT or a raw transaction: the text, a file, or - for standard input';

/** A transaction that has been sent, as a PSBT on `network` with what `--prev-tx` says of its coins. */
export async function readSent(
  context: Context,
  argument: string,
  network: Network,
): Promise<{ psbt: Psbt; previous: Transaction[] }> {
  const data = await context.data(argument);
  const choice = { ...context.networkChoice, network: network.name };
  const psbt = await readPsbtOnNetwork(data, choice).catch((error: unknown) => {
    if (!(error instanceof TapwrightError) || error.code !== 'transaction-not-psbt') throw error;
    return asPsbt(decodeTransaction(readBinary(data), network), network);
  });
  const previous = await previousTransactions(context, network);
  const byId = new Map(previous.map((tx) => [toHex(previousTxid(tx, network)), tx]));
  const inputs = psbt.inputs.map((input) => {
    const nonWitnessUtxo = byId.get(toHex(input.txid));
    return nonWitnessUtxo ? { ...input, nonWitnessUtxo } : input;
  });
  return { psbt: { ...psbt, network, inputs }, previous };
}
