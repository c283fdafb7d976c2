import { itemAt, TapwrightError } from '../../bytes/error.ts';
import { toHex } from '../../bytes/text.ts';
import type { Transaction } from '../../chain/shapes.ts';
import { formatOutpoint } from '../../chain/transaction.ts';
import { locateScripts } from '../../descriptor/locate.ts';
import { type ChildRequest, fundChild } from '../../funding/child.ts';
import { isAnchor } from '../../funding/payouts.ts';
import type { Coin } from '../../funding/request.ts';
import { checkFinals, coinOf, finalSize, withFinalInputs } from '../../funding/stated.ts';
import type { Psbt } from '../../psbt/psbt.ts';
import { buildTransaction, finalScripts } from '../../psbt/transaction.ts';
import { checkUtxos, psbtFee, spentOutputs } from '../../psbt/utxo.ts';
import type { Command } from '../shared/command.ts';
import type { Context } from '../shared/context.ts';
import { DESCRIPTOR_HELP, type DescriptorArgument } from '../shared/descriptor-input.ts';
import { withChosenRelay } from '../shared/relay-input.ts';
import { amountOption, CHOICE_OPTIONS, FINISH_OPTIONS, preparedReport, readChoices } from './choices.ts';
import { FUNDING_OPTIONS, readFundingInput, withShortfallHint } from './input.ts';
import { readWalletFor } from './network.ts';
import { readSent, SENT_HELP } from './sent.ts';

/** An input that is still to be signed would change the parent's weight, and perhaps its txid. */
function checkSigned(parent: Psbt): void {
  const input = spentOutputs(parent).findIndex(
    (spent, at) => spent && !isAnchor(spent) && !finalSize(itemAt(parent.inputs, at)),
  );
  if (input < 0) return;
  throw new TapwrightError('not-final', `Input ${input} of the parent is not fully signed.`, {
    input,
    hint: 'Give the transaction as it was sent.',
  });
}

/** What the parent pays the wallet, so that no list need name it. */
function paidBy(parent: Transaction, { descriptor, secrets }: DescriptorArgument, context: Context): Coin[] {
  const txid = descriptor.network.chain.txid(parent);
  const scripts = parent.outputs.map(({ script }) => script);
  const found = locateScripts(scripts, [{ descriptor, secrets }], { range: context.range('range') });
  return parent.outputs.flatMap((output, vout) => {
    const place = found.get(toHex(output.script));
    return place ? [coinOf({ txid, vout, nonWitnessUtxo: parent }, output, place)] : [];
  });
}

export const command: Command = {
  arguments: { '<parent>': `the signed transaction to speed up, as ${SENT_HELP}` },
  options: [
    { flags: '--descriptor <descriptor>', help: `the wallet that pays: ${DESCRIPTOR_HELP}`, required: true },
    {
      flags: '--parent-fee <amount>',
      help: "the total fee of the parent and its unconfirmed ancestors (default: from Core's list, the PSBT or --prev-tx)",
    },
    { flags: '--parent-vsize <N>', help: "their total virtual size, used with --parent-fee (default: the parent's)" },
    ...CHOICE_OPTIONS,
    ...FINISH_OPTIONS,
    ...FUNDING_OPTIONS,
  ],
  jsonFields: 'psbt, fee, weight, inputs, changeOutputs and packageRate',
  examples: ['psbt child stuck.hex --descriptor wallet.txt --parent-fee 141sats --fee-rate 20'],
  async run(context, argument) {
    const wallet = await readWalletFor(context, argument);
    const network = withChosenRelay(context, wallet.descriptor.network);
    const { psbt, previous } = await readSent(context, argument, network);
    const sent = withFinalInputs(psbt);
    checkUtxos(sent);
    checkSigned(sent);
    const parent = buildTransaction(sent, finalScripts);
    const paid = paidBy(parent, wallet, context);
    const {
      warnings,
      unsafe,
      coins: listed,
      ...input
    } = await readFundingInput(context, wallet, { previous, coins: paid });
    const coins = [...new Map([...paid, ...listed, ...unsafe].map((coin) => [formatOutpoint(coin), coin])).values()];

    const [stated, vsize] = [amountOption(context, 'parent-fee', network), context.integer('parent-vsize', 1)];
    if (vsize !== undefined && stated === undefined)
      throw new TapwrightError('usage', '--parent-vsize goes with --parent-fee.');
    const txid = toHex(network.chain.txid(parent));
    const isListed = coins.some((coin) => coin.ancestors && toHex(coin.txid) === txid);
    const fee = stated ?? (isListed ? undefined : psbtFee(sent));
    // The fee and the size are the parent's own word, and its signatures vouch for both.
    const hint = 'Get it from your own node, or state it with --parent-fee and --parent-vsize.';
    if (fee !== undefined && vsize === undefined) checkFinals(sent, [...sent.inputs.keys()], 'the parent', hint);
    const ancestors = fee === undefined ? undefined : { fee, weight: vsize && 4 * vsize };
    const request: ChildRequest = { ...input, ...readChoices(context, coins), coins, parent, ancestors };
    const funding = withShortfallHint(warnings, () => fundChild(request, network));
    return preparedReport(context, funding, warnings, wallet);
  },
};
