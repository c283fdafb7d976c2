import { TapwrightError } from '../../bytes/error.ts';
import { parseFeeRate } from '../../bytes/fee-rate.ts';
import { parseOutpoint } from '../../chain/transaction.ts';
import { readOnNetwork } from '../../decode/networks.ts';
import { unblindOutput } from '../../liquid/confidential/unblind.ts';
import { blindFunding } from '../../liquid/funding/blind.ts';
import { explicitOutput } from '../../liquid/output.ts';
import { type Deposit, findDeposits } from '../../swap/deposit.ts';
import { fundSwap, type SwapRequest } from '../../swap/fund.ts';
import type { Offer } from '../../swap/offer.ts';
import { offerIn, parseOffer } from '../../swap/offer-text.ts';
import { FUNDING_OPTIONS, readFundingInput, withShortfallHint } from '../funding/input.ts';
import { fundingReport } from '../funding/report.ts';
import { namesChain } from '../shared/backend-options.ts';
import type { Option, Report } from '../shared/command.ts';
import type { Context } from '../shared/context.ts';
import { DESCRIPTOR_HELP, readDescriptorArgument } from '../shared/descriptor-input.ts';
import { MEANS_OPTIONS } from '../shared/means-input.ts';
import { LOOKUP_OPTIONS, readTransaction } from './transaction-input.ts';

export const OFFER_HELP = 'an offer: the text, a file, or - for standard input';

export const PAYER_HINT = 'The payer is --descriptor with --coins, which takes the output of `wallet coins --json`.';

export const DEPOSIT_OPTION: Option = {
  flags: '--deposit <tx|txid:vout>',
  help: 'the transaction that pays the offer, or the txid:vout of an exact, unblinded deposit; with --wallet or --backend, also a txid or any txid:vout',
  repeats: true,
};

/** The options that `swap fill` and `swap cancel` share. */
export const SETTLE_OPTIONS: readonly Option[] = [
  DEPOSIT_OPTION,
  { flags: '--descriptor <descriptor>', help: `the wallet that pays, as ${DESCRIPTOR_HELP}` },
  { flags: '--allow-unbound', help: 'accept a transaction with no signature, whose change anyone can redirect' },
  ...FUNDING_OPTIONS.filter((option) => !MEANS_OPTIONS.includes(option)),
  ...LOOKUP_OPTIONS,
];

/** The first offer decides the network. */
export async function readOffers(context: Context, args: readonly string[]): Promise<[Offer, ...Offer[]]> {
  const texts: string[] = [];
  for (const argument of args) texts.push(offerIn(await context.data(argument)) ?? '');
  const [first = '', ...others] = texts;
  const { value, network } = await readOnNetwork(context.networkChoice, (each) => parseOffer(first, each));
  return [value, ...others.map((text) => parseOffer(text, network))];
}

function assumedDeposit(outpoint: string, [offer, ...others]: readonly [Offer, ...Offer[]]): Deposit {
  if (others.length > 0) throw new TapwrightError('usage', 'With several offers, give each deposit as a transaction.');
  if (offer.depositKey) {
    throw new TapwrightError('usage', "A confidential offer's deposit is blinded: give its transaction as --deposit.", {
      hint: 'With --wallet or --backend, the transaction is looked up.',
    });
  }
  // If the deposit holds anything else, the transaction does not balance and no node takes it.
  return { ...parseOutpoint(outpoint), offer, output: explicitOutput(offer.output.script, offer.give) };
}

/** Only the proof library reads a range proof of an unusual shape. */
async function withOpening(deposit: Deposit): Promise<Deposit> {
  const { offer, output, opening } = deposit;
  if (opening || !offer.depositKey) return deposit;
  return { ...deposit, opening: await unblindOutput(output, offer.depositKey, offer.network) };
}

export async function readDeposits(context: Context, offers: readonly [Offer, ...Offer[]]): Promise<Deposit[]> {
  const deposits: Deposit[] = [];
  for (const argument of context.options('deposit')) {
    const [, txid, vout] = /^([0-9a-f]{64}):(\d+)$/i.exec(argument) ?? [];
    if (txid && !namesChain(context)) {
      deposits.push(assumedDeposit(argument, offers));
      continue;
    }
    const tx = await readTransaction(context, 'deposit', txid ?? argument, offers[0].network);
    const found = offers.flatMap((offer) => findDeposits(tx, offer));
    const named = found.filter((deposit) => vout === undefined || deposit.vout === Number(vout));
    deposits.push(...(await Promise.all(named.map(withOpening))));
  }
  return deposits;
}

/** `readDeposits` where each offer must have one. */
export async function requireDeposits(context: Context, offers: readonly [Offer, ...Offer[]]): Promise<Deposit[]> {
  if (context.options('deposit').length === 0) throw new TapwrightError('usage', '--deposit is required.');
  const deposits = await readDeposits(context, offers);
  const unfunded = offers.find((offer) => !deposits.some((deposit) => deposit.offer === offer));
  if (!unfunded) return deposits;
  throw new TapwrightError('no-deposit', `No output of --deposit pays ${unfunded.address}.`, { refused: true });
}

/** Funds the request from `--descriptor` and blinds it, so that it is ready for `psbt sign`. */
export async function settlementReport(
  context: Context,
  { network }: Offer,
  request: Omit<SwapRequest, 'feeRate'>,
  warnings: readonly string[] = [],
): Promise<Report> {
  const argument = context.option('descriptor');
  if ((argument === undefined) !== (context.options('coins').length === 0)) {
    throw new TapwrightError('usage', '--descriptor and --coins go together.', { hint: PAYER_HINT });
  }
  const choice = { ...context.networkChoice, network: network.name };
  const payer = argument === undefined ? undefined : await readDescriptorArgument(context, argument, choice);
  const wallet = payer
    ? await readFundingInput(context, payer)
    : { feeRate: parseFeeRate(context.requiredOption('fee-rate')), warnings: [] };
  const funding = withShortfallHint(payer ? wallet.warnings : [PAYER_HINT], () =>
    fundSwap({ ...request, ...wallet, allowUnbound: context.flag('allow-unbound') }, network),
  );
  return fundingReport({ ...funding, psbt: await blindFunding(funding) }, [...warnings, ...wallet.warnings], payer);
}
