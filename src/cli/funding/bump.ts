import { TapwrightError } from '../../bytes/error.ts';
import { bumpFee } from '../../funding/bump.ts';
import type { Psbt } from '../../psbt/psbt.ts';
import { withSilentPayments } from '../../silent-payments/network.ts';
import { isAnchorOutput } from '../../taproot-assets/anchor/marker.ts';
import type { Command } from '../shared/command.ts';
import { DESCRIPTOR_HELP } from '../shared/descriptor-input.ts';
import { withChosenRelay } from '../shared/relay-input.ts';
import { amountOption, FINISH_OPTIONS, preparedReport, readOptOuts } from './choices.ts';
import { FUNDING_OPTIONS, readFundingInput, withShortfallHint } from './input.ts';
import { readWalletFor } from './network.ts';
import { ADDED_INPUTS_OPTION, readSent, SENT_HELP } from './sent.ts';

function checkNoAnchor({ outputs }: Psbt): void {
  const output = outputs.findIndex(isAnchorOutput);
  if (output < 0) return;
  const message = `Output ${output} anchors Taproot Assets, whose proofs name this transaction and no replacement.`;
  throw new TapwrightError('anchors-assets', message, {
    output,
    refused: true,
    hint: 'Speed it up with `tapwright psbt child`. Pass --allow-anchor only if you will make the proofs again.',
  });
}

export const command: Command = {
  arguments: { '<psbt>': SENT_HELP },
  options: [
    { flags: '--descriptor <descriptor>', help: `the wallet that it spends from: ${DESCRIPTOR_HELP}`, required: true },
    { flags: '--fee-from <N>', help: 'the index of the output that pays the extra fee (default: the change)' },
    { flags: '--cancel', help: 'drop the payments, and send everything back to the wallet' },
    { flags: '--descendant-fee <amount>', help: 'the total fee of its unconfirmed descendants, such as 1500sats' },
    {
      flags: '--allow-lower-rate',
      help: 'continue although the original may pay a higher rate than its unsigned PSBT shows',
    },
    { flags: '--allow-underfunded', help: "continue although the original's outputs exceed its inputs" },
    { flags: '--allow-utxo-mismatch', help: 'trust the PSBT when --coins contradicts it' },
    { flags: '--allow-anchor', help: 'continue although it anchors Taproot Assets, whose proofs must then be rebuilt' },
    ADDED_INPUTS_OPTION,
    ...FINISH_OPTIONS,
    ...FUNDING_OPTIONS,
  ],
  jsonFields: 'psbt, fee, weight, inputs and changeOutputs',
  examples: [
    'psbt bump payment.psbt --descriptor wallet.txt --fee-rate 12',
    'psbt bump sent.hex --prev-tx previous.hex --descriptor wallet.txt --fee-rate 12 --cancel',
  ],
  async run(context, argument) {
    const wallet = await readWalletFor(context, argument);
    const { descriptor, secrets } = wallet;
    const network = withSilentPayments(withChosenRelay(context, descriptor.network));
    const { psbt, previous, isRaw } = await readSent(context, argument, network);
    if (!context.flag('allow-anchor')) checkNoAnchor(psbt);
    const { warnings, change, unsafe, ...input } = await readFundingInput(context, wallet, { previous });
    // Without a list, the default index for change would only be a guess.
    const knowsChange =
      input.coins.length > 0 || (context.option('change') ?? context.option('change-index')) !== undefined;
    const request = {
      ...input,
      ...readOptOuts(context),
      descriptors: [descriptor],
      secrets,
      spentCoins: unsafe,
      feeFrom: context.integer('fee-from'),
      cancel: context.flag('cancel'),
      descendantFee: amountOption(context, 'descendant-fee', network),
      range: context.range('range'),
      change: knowsChange ? change : undefined,
      isRaw,
      allowAddedInputs: context.flag('allow-added-inputs'),
      allowLowerRate: context.flag('allow-lower-rate'),
      allowUnderfunded: context.flag('allow-underfunded'),
      allowUtxoMismatch: context.flag('allow-utxo-mismatch'),
    };
    const funding = withShortfallHint(warnings, () => bumpFee(psbt, request));
    return preparedReport(context, funding, warnings, wallet);
  },
};
