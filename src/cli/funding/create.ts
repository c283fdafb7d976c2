import { TapwrightError } from '../../bytes/error.ts';
import { formatOutpoint, parseOutpoint } from '../../chain/transaction.ts';
import { fundPsbt } from '../../funding/fund.ts';
import type { Coin } from '../../funding/request.ts';
import { fundingRules } from '../../funding/rules.ts';
import type { Command } from '../shared/command.ts';
import type { Context } from '../shared/context.ts';
import { DESCRIPTOR_HELP } from '../shared/descriptor-input.ts';
import { FUNDING_OPTIONS, readFundingInput, withShortfallHint } from './input.ts';
import { readWalletAndPayments } from './payments.ts';
import { fundingReport } from './report.ts';

function chosenCoins(context: Context, coins: readonly Coin[]): Coin[] {
  const byOutpoint = new Map(coins.map((coin) => [formatOutpoint(coin), coin]));
  return context.options('spend').map((text) => {
    const name = formatOutpoint(parseOutpoint(text));
    const coin = byOutpoint.get(name);
    if (coin) return coin;
    throw new TapwrightError('unknown-coin', `The coin ${name} is not among those of --coins.`);
  });
}

export const command: Command = {
  arguments: { '<descriptor>': DESCRIPTOR_HELP },
  options: [
    {
      flags: '--to <address=amount>',
      help: 'a payment, such as bc1...=25000sats, bc1...=0.5, bc1...=all, or a URI',
      repeats: true,
    },
    { flags: '--payments <list>', help: 'payments as JSON or CSV, with the columns address and amount' },
    { flags: '--data <hex>', help: 'bytes for an OP_RETURN output', repeats: true },
    { flags: '--message <text>', help: 'text for an OP_RETURN output', repeats: true },
    { flags: '--burn <asset:units>', help: 'on Liquid, destroy units of an asset', repeats: true },
    { flags: '--spend <txid:vout>', help: 'a coin that must be spent; with =all, only these are', repeats: true },
    { flags: '--locktime <N>', help: 'the lock time (default: what the spending path needs)' },
    { flags: '--no-replaceable', help: 'do not signal that the fee may be raised' },
    { flags: '--change-position <N>', help: 'the index of the change output (default: random)' },
    { flags: '--psbt-version <N>', help: '0 or 2', choices: ['0', '2'] },
    { flags: '--no-blind', help: 'on Liquid, leave blinding to `psbt blind`' },
    ...FUNDING_OPTIONS,
  ],
  examples: ['psbt create wallet.txt --coins unspent.json --to bc1q...=25000sats --fee-rate 2.5'],
  async run(context, argument) {
    const { wallet, payments } = await readWalletAndPayments(context, argument);
    const { network } = wallet.descriptor;
    if (context.options('coins').length === 0) throw new TapwrightError('usage', '--coins is required.');
    const { warnings, ...input } = await readFundingInput(context, wallet);
    const request = {
      ...input,
      payments,
      requiredCoins: chosenCoins(context, input.coins),
      locktime: context.integer('locktime'),
      replaceable: context.flag('replaceable'),
      changePosition: context.integer('change-position'),
      psbtVersion: context.integer('psbt-version') as 0 | 2 | undefined,
    };
    const funding = withShortfallHint(warnings, () => fundPsbt(request, network));
    const prepared = context.flag('blind')
      ? await fundingRules(network).prepare?.(funding.psbt, funding.coins)
      : undefined;
    return fundingReport({ ...funding, psbt: prepared ?? funding.psbt }, warnings, wallet);
  },
};
