import { checkPayable } from '../address/address.ts';
import { payeeAlone } from '../address/uri.ts';
import { formatAmount } from '../bytes/amount.ts';
import { checkBytes, equalBytes } from '../bytes/bytes.ts';
import { TapwrightError, within } from '../bytes/error.ts';
import { formatId } from '../bytes/ids.ts';
import type { Destination, Network } from '../chain/chain.ts';
import type { Output, Transaction } from '../chain/shapes.ts';
import { type DerivedOutput, deriveOutput } from '../descriptor/derive.ts';
import { classifyScript } from '../script/templates.ts';
import type { FundingRequest, Payment, WalletPlace } from './request.ts';
import type { FundingRules, Payout } from './shapes.ts';
import { readPayable } from './silent.ts';

/** Undefined for the asset that fees are paid in, whether or not it was named. */
export function otherAsset(
  asset: Uint8Array | undefined,
  network: Network,
  rules: FundingRules,
): Uint8Array | undefined {
  if (!asset) return undefined;
  if (!rules.feeAsset) throw new TapwrightError('no-assets', `${network.name} has no asset but its own coin.`);
  return equalBytes(asset, rules.feeAsset(network)) ? undefined : asset;
}

/** Tells assets apart in a set or a map. It is empty for the one that fees are paid in. */
export function assetName(item: Pick<Payment, 'asset'>, network: Network, rules: FundingRules): string {
  const asset = otherAsset(item.asset, network, rules);
  return asset ? formatId(asset) : '';
}

export function checkAmount(amount: bigint): bigint {
  if (typeof amount !== 'bigint') {
    const hint = 'Write amounts in the smallest unit, as 1000n for 1000 satoshis, or read them with parseAmount().';
    throw new TapwrightError('not-bigint', `An amount must be a bigint, not ${typeof amount}.`, { hint });
  }
  if (amount < 0n) throw new TapwrightError('invalid-amount', 'An amount cannot be negative.');
  return amount;
}

/** Refuses a place whose descriptor was read for another network: its keys would sign, and its addresses mislead. */
export function checkPlace<Place extends WalletPlace>(place: Place, network: Network): Place {
  const { name } = place.descriptor.network;
  if (name === network.name) return place;
  throw new TapwrightError('wrong-network', `The descriptor is for ${name}, and the transaction for ${network.name}.`);
}

export function outputOf({ descriptor, index, branch, secrets }: WalletPlace): DerivedOutput {
  return deriveOutput(descriptor, index, { branch, secrets });
}

function destinationOf(to: Payment['to'], network: Network, asset?: Uint8Array): Destination & Pick<Payout, 'fields'> {
  if (typeof to === 'string') {
    const request = readPayable(to, network);
    const { script, blindingKey } = payeeAlone(request, asset);
    return { script, blindingKey, ...(request.fields && { fields: request.fields }) };
  }
  checkPayable(checkBytes(to, 'An output script'), network);
  return { script: to };
}

export function formatUnits(amount: bigint, asset: Uint8Array | undefined, network: Network): string {
  return asset ? `${amount} units of ${formatId(asset)}` : formatAmount(amount, network.units.at(-1));
}

export function checkNotDust(payout: Payout, network: Network, rules: FundingRules): Payout {
  const least = rules.dust(payout, network);
  if (payout.amount >= least) return payout;
  const [amount, limit] = [payout.amount, least].map((each) => formatUnits(each, payout.asset, network));
  throw new TapwrightError('dust-payment', `${amount} is dust: nodes relay ${limit} or more to this kind of address.`, {
    least,
  });
}

export function isAnchor({ script }: Output): boolean {
  return classifyScript(script).type === 'p2a';
}

/** The indexes of a transaction's outputs that are dust. */
export function dustOutputs({ outputs }: Transaction, { chain, dustRate }: Network): number[] {
  return [...outputs.entries()].flatMap(([vout, output]) => {
    const least = chain.dustThreshold(output, dustRate);
    return (chain.amountOf(output) ?? least) < least ? [vout] : [];
  });
}

/** A payment, which keeps its blinding key and its fields where it comes from another transaction. */
export type StatedPayment = Payment & Pick<Payout, 'blindingKey' | 'fields'>;

function toPayout(payment: StatedPayment, network: Network, rules: FundingRules): Payout {
  const { to, amount, paysFee, blindingKey, fields } = payment;
  const asset = otherAsset(payment.asset, network, rules);
  const payout = {
    blindingKey,
    ...(fields && { fields }),
    ...destinationOf(to, network, payment.asset ?? rules.feeAsset?.(network)),
    asset,
    isChange: false,
  };
  if (paysFee && asset) throw new TapwrightError('invalid-payment', 'The fee cannot come out of another asset.');
  if (amount === 'all') return { ...payout, amount: 0n, role: 'takes-rest' };
  const fixed: Payout = { ...payout, amount: checkAmount(amount), role: paysFee ? 'pays-fee' : undefined };
  // Whether an anchor may be dust depends on the fee, which is known later.
  return isAnchor(fixed) ? fixed : checkNotDust(fixed, network, rules);
}

/** A payment of `all` stands at zero until its asset is balanced. */
export function toPayouts(payments: readonly StatedPayment[], network: Network, rules: FundingRules): Payout[] {
  return payments.map((payment, output) =>
    within(`Payment ${output + 1}`, { output }, () => toPayout(payment, network, rules)),
  );
}

/** A coin that no descriptor of the wallet describes. */
export function foreignPlace({ script }: Output, network: Network): WalletPlace {
  return { descriptor: { network, root: { kind: 'raw', script } } };
}

export function changePayout(
  change: FundingRequest['change'],
  asset: Uint8Array | undefined,
  network: Network,
): Payout {
  if (change === undefined) {
    throw new TapwrightError('no-change-address', 'The transaction needs change, but no change address was given.', {
      hint: "Set change to a descriptor with an index, or to an address. An amount of 'all' gives the payee everything that is left.",
    });
  }
  return within('Change', {}, () => {
    const empty = { amount: 0n, asset, isChange: true };
    if (typeof change === 'string') return { ...destinationOf(change, network), ...empty };
    const own = outputOf(checkPlace(change, network));
    return { script: own.script, blindingKey: own.blindingKey, own, ...empty };
  });
}
