import { TapwrightError } from '../../bytes/error.ts';
import { toHex } from '../../bytes/text.ts';
import type { Network } from '../../chain/chain.ts';
import type { Transaction } from '../../chain/shapes.ts';
import { decodeTransaction } from '../../chain/transaction.ts';
import { readPsbtOnNetwork } from '../../decode/psbt.ts';
import { otherAsset } from '../../funding/payouts.ts';
import { asPsbt } from '../../funding/replacement/original.ts';
import type { Payment } from '../../funding/request.ts';
import { fundingRules } from '../../funding/rules.ts';
import { readBinary } from '../../input/user-data.ts';
import type { Psbt } from '../../psbt/psbt.ts';
import { previousTxid } from '../../psbt/utxo.ts';
import { previousTransactions } from '../psbt/input.ts';
import type { Option } from '../shared/command.ts';
import type { Context } from '../shared/context.ts';

export const SENT_HELP = 'a PSBT or a raw transaction: the text, a file, or - for standard input';

export const ADDED_INPUTS_OPTION: Option = {
  flags: '--allow-added-inputs',
  help: 'add inputs although a taproot output may be a silent payment, which its payee would then lose',
};

/** Liquid's test networks share their keys, so only the fee's asset shows that the descriptor was read for another. */
function checkFeeAsset({ outputs }: Psbt, network: Network): void {
  const rules = fundingRules(network);
  const fees = outputs.filter((output) => output.script.length === 0 && 'asset' in output) as Pick<Payment, 'asset'>[];
  if (fees.length === 0 || fees.some(({ asset }) => !otherAsset(asset, network, rules))) return;
  throw new TapwrightError(
    'wrong-network',
    `The transaction pays its fee in another asset than that of ${network.name}.`,
    {
      hint: 'Name its network with --network.',
    },
  );
}

/** A transaction that has been sent, as a PSBT on `network` with what `--prev-tx` says of its coins. */
export async function readSent(
  context: Context,
  argument: string,
  network: Network,
): Promise<{ psbt: Psbt; previous: Transaction[]; isRaw: boolean }> {
  const data = await context.data(argument);
  const choice = { ...context.networkChoice, network: network.name };
  let isRaw = false;
  const psbt = await readPsbtOnNetwork(data, choice).catch((error: unknown) => {
    if (!(error instanceof TapwrightError) || error.code !== 'transaction-not-psbt') throw error;
    isRaw = true;
    return asPsbt(decodeTransaction(readBinary(data), network), network);
  });
  checkFeeAsset(psbt, network);
  const previous = await previousTransactions(context, network);
  const byId = new Map(previous.map((tx) => [toHex(previousTxid(tx, network)), tx]));
  const inputs = psbt.inputs.map((input) => {
    const nonWitnessUtxo = byId.get(toHex(input.txid));
    return nonWitnessUtxo ? { ...input, nonWitnessUtxo } : input;
  });
  return { psbt: { ...psbt, network, inputs }, previous, isRaw };
}
