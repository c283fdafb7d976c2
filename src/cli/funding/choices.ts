import { TapwrightError, within } from '../../bytes/error.ts';
import { parseFeeRate } from '../../bytes/fee-rate.ts';
import type { Network } from '../../chain/chain.ts';
import { formatOutpoint, parseOutpoint } from '../../chain/transaction.ts';
import type { Funding } from '../../funding/fund.ts';
import { parseTypedAmount } from '../../funding/lists/amounts.ts';
import type { Coin, FundingRequest } from '../../funding/request.ts';
import { fundingRules } from '../../funding/rules.ts';
import type { Option, Report } from '../shared/command.ts';
import type { Context } from '../shared/context.ts';
import type { DescriptorArgument } from '../shared/descriptor-input.ts';
import { RELAY_OPTION, relayWarnings } from '../shared/relay-input.ts';
import { fundingReport } from './report.ts';

// What `psbt create`, `psbt child` and `psbt bump` share beyond a wallet and its coins.

export const REQUIRED_COIN_OPTION: Option = {
  flags: '--spend <txid:vout>',
  help: 'a UTXO that must be spent; a payment of all then spends only these UTXOs',
  repeats: true,
};

/** For a new transaction. */
export const CHOICE_OPTIONS: readonly Option[] = [
  REQUIRED_COIN_OPTION,
  { flags: '--anti-fee-sniping <height>', help: 'set the lock time from the height of the latest block' },
  { flags: '--shuffle-inputs', help: 'put the inputs in a random order' },
  {
    flags: '--long-term-fee-rate <rate>',
    help: 'the fee rate that you expect later; small UTXOs are consolidated while fees are well below it',
  },
  { flags: '--psbt-version <N>', help: '0 or 2', choices: ['0', '2'] },
];

export const FINISH_OPTIONS: readonly Option[] = [
  RELAY_OPTION,
  { flags: '--no-blind', help: 'on Liquid, leave blinding to `psbt blind`' },
  { flags: '--allow-immature', help: 'spend an immature coinbase output that --spend names' },
  {
    flags: '--allow-nonstandard',
    help: 'continue although nodes would refuse it for TRUC rules, unspent dust or a missing RBF signal',
  },
  { flags: '--allow-unbound', help: 'accept a transaction with no signature, whose outputs anyone can redirect' },
];

function chosenCoins(context: Context, coins: readonly Coin[]): Coin[] {
  const byOutpoint = new Map(coins.map((coin) => [formatOutpoint(coin), coin]));
  return context.options('spend').map((text) => {
    const name = formatOutpoint(parseOutpoint(text));
    const coin = byOutpoint.get(name);
    if (coin) return coin;
    throw new TapwrightError('unknown-coin', `The coin ${name} is not among those of --coins.`);
  });
}

export function readOptOuts(
  context: Context,
): Pick<FundingRequest, 'allowNonstandard' | 'allowUnbound' | 'allowImmature'> {
  return {
    allowNonstandard: context.flag('allow-nonstandard'),
    allowUnbound: context.flag('allow-unbound'),
    allowImmature: context.flag('allow-immature'),
  };
}

/** `coins` are those that `--spend` may name. */
export function readChoices(
  context: Context,
  coins: readonly Coin[],
): Omit<FundingRequest, 'coins' | 'payments' | 'feeRate'> {
  const [height, longTerm] = [context.integer('anti-fee-sniping'), context.option('long-term-fee-rate')];
  return {
    ...readOptOuts(context),
    requiredCoins: chosenCoins(context, coins),
    antiFeeSniping: height === undefined ? undefined : { height },
    shuffleInputs: context.flag('shuffle-inputs'),
    longTermFeeRate:
      longTerm === undefined ? undefined : within('--long-term-fee-rate', {}, () => parseFeeRate(longTerm)),
    psbtVersion: context.integer('psbt-version') as 0 | 2 | undefined,
  };
}

export function amountOption(context: Context, name: string, { units }: Network): bigint | undefined {
  const text = context.option(name);
  if (text === undefined) return undefined;
  return text === '0' ? 0n : within(`--${name}`, {}, () => parseTypedAmount(text, undefined, units));
}

/** The report on a funding, after any step that its chain needs before signing. */
export async function preparedReport(
  context: Context,
  funding: Funding,
  warnings: readonly string[],
  wallet: DescriptorArgument,
): Promise<Report> {
  const { network } = funding.psbt;
  const prepared = context.flag('blind')
    ? await fundingRules(network).prepare?.(funding.psbt, funding.coins)
    : undefined;
  const notes = [...warnings, ...relayWarnings(context, network)];
  return fundingReport({ ...funding, psbt: prepared ?? funding.psbt }, notes, wallet);
}
