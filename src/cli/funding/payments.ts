import { isPaymentUri } from '../../address/uri.ts';
import { attempt, TapwrightError, within } from '../../bytes/error.ts';
import { fromHex, utf8Bytes } from '../../bytes/text.ts';
import type { Network } from '../../chain/chain.ts';
import { readOnNetwork } from '../../decode/networks.ts';
import { parseAssetName } from '../../funding/lists/assets.ts';
import { listedPayees, paymentTo, readPaymentList } from '../../funding/lists/payment-list.ts';
import type { Payment } from '../../funding/request.ts';
import { readPayable } from '../../funding/silent.ts';
import { plainValue, type UserData } from '../../input/user-data.ts';
import { nullDataScript } from '../../script/templates.ts';
import { withSilentPayments } from '../../silent-payments/network.ts';
import type { Option } from '../shared/command.ts';
import type { Context } from '../shared/context.ts';
import { type DescriptorArgument, readDescriptorData } from '../shared/descriptor-input.ts';
import { onGivenNetwork } from './network.ts';

/** The options that `readPayments` reads. */
export const PAYMENT_OPTIONS: readonly Option[] = [
  {
    flags: '--to <address=amount>',
    help: 'a payment, such as bc1...=25000sats, bc1...=0.5, bc1...=all, or a URI',
    repeats: true,
  },
  { flags: '--payments <list>', help: 'payments as JSON or CSV, with the columns address and amount' },
  { flags: '--data <hex>', help: 'bytes for an OP_RETURN output', repeats: true },
  { flags: '--message <text>', help: 'text for an OP_RETURN output', repeats: true },
  {
    flags: '--burn <asset:units>',
    help: 'on Liquid, destroy units of an asset. Nodes refuse this by default, and a wallet can override that only on your own node',
    repeats: true,
  },
];

/** The payee, and what follows it after `=`. */
function splitPayment(text: string): [payee: string, sum?: string] {
  // A URI that states no amount takes one after its last parameter, as in `?assetid=ID=500`.
  const form = text.includes('?') ? /^(?!.*[?&]amount=)(.*[?&][^&=]*=[^&=]*)=([^&=]+)$/is : /^([^=]+)=(.+)$/s;
  const [, payee = text, sum] = form.exec(text) ?? [];
  return [payee, sum];
}

/** One `--to`. */
export function parsePayment(text: string, network: Network): Payment {
  const [payee, sum] = splitPayment(text);
  if (sum === undefined && !text.includes('?') && !isPaymentUri(plainValue(text))) {
    throw new TapwrightError(
      'usage',
      'A payment is ADDRESS=AMOUNT, ADDRESS=ASSET:UNITS, ADDRESS=all or a payment URI.',
    );
  }
  const [, asset, amount = sum] = /^([^:]+):(.+)$/s.exec(sum ?? '') ?? [];
  return paymentTo(payee, { amount, asset }, network);
}

function parseBurn(text: string, network: Network): Payment {
  const [, name, units] = /^([^:]+):(\d{1,20})$/.exec(text) ?? [];
  if (name === undefined || units === undefined) throw new TapwrightError('usage', '--burn takes ASSET:UNITS.');
  const asset = within('--burn', {}, () => parseAssetName(name, network));
  if (asset) return { to: nullDataScript(), asset, amount: BigInt(units) };
  throw new TapwrightError('no-assets', `--burn is for assets, and ${network.name} has none.`);
}

export function readPayments(context: Context, list: UserData | undefined, network: Network): Payment[] {
  const carried = [...context.options('data').map(fromHex), ...context.options('message').map(utf8Bytes)];
  return [
    ...context
      .options('to')
      .map((text, index) => within(`--to number ${index + 1}`, {}, () => parsePayment(text, network))),
    ...(list === undefined ? [] : within('--payments', {}, () => readPaymentList(list, network))),
    ...(carried.length > 0 ? [{ to: nullDataScript(...carried), amount: 0n }] : []),
    ...context.options('burn').map((text) => parseBurn(text, network)),
  ];
}

export const FEE_FROM_OPTION: Option = {
  flags: '--fee-from <A,B,...>',
  help: 'the payments that share the fee, counted from 0',
  repeats: true,
};

export function withFeePayers(context: Context, payments: readonly Payment[]): Payment[] {
  const payers = context.options('fee-from').flatMap((text) => text.split(','));
  if (payers.some((text) => !/^\d+$/.test(text) || Number(text) >= payments.length)) {
    throw new TapwrightError('usage', `--fee-from counts the ${payments.length} payment(s) from 0, as in 0,2.`);
  }
  return payments.map((payment, at) => (payers.map(Number).includes(at) ? { ...payment, paysFee: true } : payment));
}

interface Payee {
  readonly place: string;
  readonly payee: string;
}

/** A descriptor often fits several networks, so the first payee's address decides where no option does. */
async function readPayer(context: Context, data: UserData, first: Payee | undefined): Promise<DescriptorArgument> {
  const choice = context.networkChoice;
  if (!first?.payee || choice.network !== undefined) return readDescriptorData(context, data, choice);
  const { place, payee } = first;
  const readOn = (network: Network): unknown =>
    within(place, {}, () => readPayable(payee, withSilentPayments(network)));
  // An address may fit several networks too, and a wallet's file may say which of them is meant.
  const alone = await readDescriptorData(context, data, choice).catch((error: unknown) => {
    if (error instanceof TapwrightError) return undefined;
    throw error;
  });
  if (alone && !(attempt(() => readOn(alone.descriptor.network)) instanceof TapwrightError)) return alone;
  const { network } = await readOnNetwork(choice, readOn);
  return readDescriptorData(context, data, { ...choice, network: network.name });
}

/** The wallet that pays, on the network of all that is given, and all that the options ask it to pay. */
export async function readWalletAndPayments(
  context: Context,
  argument: string,
): Promise<{ wallet: DescriptorArgument; payments: Payment[] }> {
  const source = context.option('payments');
  const list = source === undefined ? undefined : await context.data(source);
  const data = await context.data(argument);
  const listed = list === undefined ? [] : within('--payments', {}, () => listedPayees(list));
  const payees = [
    ...context.options('to').map((text, at) => ({ place: `--to number ${at + 1}`, payee: splitPayment(text)[0] })),
    ...listed.map(({ place, payee }) => ({ place: `--payments: ${place}`, payee })),
  ];
  const given = { payees: payees.map(({ payee }) => payee), base: context.option('base') };
  const wallet = await onGivenNetwork(context, data, await readPayer(context, data, payees[0]), given);
  return { wallet, payments: readPayments(context, list, withSilentPayments(wallet.descriptor.network)) };
}
