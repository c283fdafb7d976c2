import { isPaymentUri } from '../../address/uri.ts';
import { TapwrightError, within } from '../../bytes/error.ts';
import { parseId } from '../../bytes/ids.ts';
import { fromHex, utf8Bytes } from '../../bytes/text.ts';
import type { Network } from '../../chain/chain.ts';
import { formatOutpoint, parseOutpoint } from '../../chain/transaction.ts';
import { type NetworkChoice, readOnNetwork } from '../../decode/networks.ts';
import { fundPsbt } from '../../funding/fund.ts';
import { parseTypedAmount } from '../../funding/list-amounts.ts';
import { paymentTo, readPaymentList } from '../../funding/payment-list.ts';
import type { Coin, Payment } from '../../funding/request.ts';
import { fundingRules } from '../../funding/rules.ts';
import { plainValue } from '../../input/user-data.ts';
import { nullDataScript } from '../../script/templates.ts';
import type { Command } from '../shared/command.ts';
import type { Context } from '../shared/context.ts';
import { DESCRIPTOR_HELP, readDescriptorArgument } from '../shared/descriptor-input.ts';
import { FUNDING_OPTIONS, readFundingInput, withShortfallHint } from './input.ts';
import { fundingReport } from './report.ts';

function parsePayment(text: string, network: Network): Payment {
  // Only a URI's parameters follow a question mark, so `URI=AMOUNT` is read below.
  if (text.includes('?') || (isPaymentUri(plainValue(text)) && !text.includes('=')))
    return paymentTo(text, {}, network);
  const [, address, asset, amount] = /^([^=]+)=(?:([0-9a-f]{64}):)?(.+)$/i.exec(text) ?? [];
  if (address === undefined || amount === undefined) {
    throw new TapwrightError(
      'usage',
      'A payment is ADDRESS=AMOUNT, ADDRESS=ASSET:UNITS, ADDRESS=all or a payment URI.',
    );
  }
  const unit = asset ? network.units.at(-1) : undefined;
  return paymentTo(
    address,
    { amount: amount === 'all' ? amount : parseTypedAmount(amount, unit, network.units), asset },
    network,
  );
}

function parseBurn(text: string): Payment {
  const [, asset, units] = /^([0-9a-f]{64}):(\d{1,20})$/i.exec(text) ?? [];
  if (asset === undefined || units === undefined) throw new TapwrightError('usage', '--burn takes ASSET:UNITS.');
  return { to: nullDataScript(), asset: parseId(asset, 'An asset id'), amount: BigInt(units) };
}

async function readPayments(context: Context, network: Network): Promise<Payment[]> {
  const list = context.option('payments');
  const data = list === undefined ? undefined : await context.data(list);
  const carried = [...context.options('data').map(fromHex), ...context.options('message').map(utf8Bytes)];
  return [
    ...context
      .options('to')
      .map((text, index) => within(`--to number ${index + 1}`, {}, () => parsePayment(text, network))),
    ...(data === undefined ? [] : within('--payments', {}, () => readPaymentList(data, network))),
    ...(carried.length > 0 ? [{ to: nullDataScript(...carried), amount: 0n }] : []),
    ...context.options('burn').map(parseBurn),
  ];
}

function chosenCoins(context: Context, coins: readonly Coin[]): Coin[] {
  const byOutpoint = new Map(coins.map((coin) => [formatOutpoint(coin), coin]));
  return context.options('spend').map((text) => {
    const name = formatOutpoint(parseOutpoint(text));
    const coin = byOutpoint.get(name);
    if (coin) return coin;
    throw new TapwrightError('unknown-coin', `The coin ${name} is not among those of --coins.`);
  });
}

/** A descriptor often fits several networks, so the first payee's address decides where no option does. */
async function networkChoiceFor(context: Context): Promise<NetworkChoice> {
  const choice = context.networkChoice;
  const [first] = context.options('to');
  if (first === undefined || choice.network !== undefined) return choice;
  const { network } = await readOnNetwork(choice, (each) =>
    within('--to number 1', {}, () => parsePayment(first, each)),
  );
  return { ...choice, network: network.name };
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
    const wallet = await readDescriptorArgument(context, argument, await networkChoiceFor(context));
    const { network } = wallet.descriptor;
    if (context.options('coins').length === 0) throw new TapwrightError('usage', '--coins is required.');
    const { warnings, ...input } = await readFundingInput(context, wallet);
    const request = {
      ...input,
      payments: await readPayments(context, network),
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
    return fundingReport({ ...funding, psbt: prepared ?? funding.psbt }, warnings);
  },
};
