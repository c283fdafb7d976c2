import { TapwrightError } from '../../bytes/error.ts';
import { fundPsbt } from '../../funding/fund.ts';
import { withSilentPayments } from '../../silent-payments/network.ts';
import { readPsbtArgument } from '../psbt/input.ts';
import type { Command } from '../shared/command.ts';
import type { Context } from '../shared/context.ts';
import { DESCRIPTOR_HELP } from '../shared/descriptor-input.ts';
import { withChosenRelay } from '../shared/relay-input.ts';
import { CHOICE_OPTIONS, FINISH_OPTIONS, preparedReport, readChoices } from './choices.ts';
import { FUNDING_OPTIONS, readFundingInput, withShortfallHint } from './input.ts';
import { FEE_FROM_OPTION, PAYMENT_OPTIONS, readWalletAndPayments, withFeePayers } from './payments.ts';

function inputWeights(context: Context): Record<number, number> {
  const pairs = context.options('input-weight').map((text) => {
    const [, input, weight] = /^(\d{1,6})=(\d{1,6})$/.exec(text) ?? [];
    if (weight !== undefined && context.option('base') !== undefined) return [Number(input), Number(weight)];
    throw new TapwrightError('usage', '--input-weight takes INPUT=WEIGHT, for an input of --base.');
  });
  return Object.fromEntries(pairs);
}

export const command: Command = {
  arguments: { '<descriptor>': DESCRIPTOR_HELP },
  options: [
    ...PAYMENT_OPTIONS,
    FEE_FROM_OPTION,
    { flags: '--base <psbt>', help: 'a PSBT to build on, such as a signed offer: its inputs and outputs come first' },
    {
      flags: '--input-weight <input=weight>',
      help: 'the final weight of the scriptSig and witness of an unsigned input of --base',
      repeats: true,
    },
    {
      flags: '--tx-version <N>',
      help: '3 for TRUC (default: 2, or that of an unconfirmed parent)',
      choices: ['2', '3'],
    },
    { flags: '--locktime <N>', help: 'the lock time (default: what the spending path needs)' },
    { flags: '--no-replaceable', help: 'do not signal RBF (BIP 125)' },
    { flags: '--change-position <N>', help: 'the index of the change output (default: random)' },
    { flags: '--allow-disabled-locktime', help: 'keep a lock time that nodes ignore because every sequence is final' },
    ...CHOICE_OPTIONS,
    ...FINISH_OPTIONS,
    ...FUNDING_OPTIONS,
  ],
  jsonFields: 'psbt, fee, weight, inputs and changeOutputs',
  examples: ['psbt create wallet.txt --coins unspent.json --to bc1q...=25000sats --fee-rate 2.5'],
  async run(context, argument) {
    const { wallet, payments } = await readWalletAndPayments(context, argument);
    const network = withSilentPayments(withChosenRelay(context, wallet.descriptor.network));
    if (context.options('coins').length === 0) throw new TapwrightError('usage', '--coins is required.');
    const { warnings, unsafe, ...input } = await readFundingInput(context, wallet);
    const source = context.option('base');
    const request = {
      ...input,
      ...readChoices(context, [...input.coins, ...unsafe]),
      payments: withFeePayers(context, payments),
      base:
        source === undefined
          ? undefined
          : await readPsbtArgument(context, source, { ...context.networkChoice, network: network.name }),
      inputWeights: inputWeights(context),
      locktime: context.integer('locktime'),
      allowDisabledLocktime: context.flag('allow-disabled-locktime'),
      replaceable: context.flag('replaceable'),
      changePosition: context.integer('change-position'),
      txVersion: context.integer('tx-version') as 2 | 3 | undefined,
    };
    const funding = withShortfallHint(warnings, () => fundPsbt(request, network));
    return preparedReport(context, funding, warnings, wallet);
  },
};
