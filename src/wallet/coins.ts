import { sumAmounts } from '../bytes/amount.ts';
import { parseId, parseTxid } from '../bytes/ids.ts';
import { fromHex } from '../bytes/text.ts';
import { COINBASE_MATURITY } from '../chain/transaction.ts';
import { deriveAddresses } from '../descriptor/derive.ts';
import type { Coin } from '../funding/request.ts';
import { fundingRules } from '../funding/rules.ts';
import { frozenOutpoints, labelFinder } from './labels.ts';
import { type Layout, placeOf } from './layout.ts';
import {
  confirmationsOf,
  feeOf,
  heightOf,
  indexLedger,
  isCoinbaseRecord,
  type LedgerIndex,
  medianTimeOf,
  type Owned,
  ownInputs,
  scriptOf,
  unspentOutputs,
  withAncestors,
} from './ledger.ts';
import { heldCoins } from './outgoing.ts';
import { type CoinPath, coinPaths, type Moment } from './paths.ts';
import type { Ledger, OwnOutput, TxRecord, WalletState } from './state.ts';

/** Describes a UTXO as of the last sync. You can pass it to `fundPsbt`. */
export interface WalletCoin extends Coin {
  readonly branch: number;
  readonly index: number;
  readonly script: Uint8Array;
  readonly address: string | undefined;
  readonly confirmations: number;
  readonly height: number | undefined;
  readonly frozen: boolean;
  /** The id of the pending payment that has reserved this UTXO. */
  readonly heldBy: string | undefined;
  /** The label of the UTXO, or else of its transaction or its address. */
  readonly label: string | undefined;
  readonly paths: readonly CoinPath[];
}

/**
 * Sums one asset's UTXOs in satoshis. `confirmed` plus `pending` is the total, and the other fields are parts of it.
 */
export interface Balance {
  /** Undefined on a chain with one asset. */
  readonly asset: Uint8Array | undefined;
  readonly confirmed: bigint;
  readonly pending: bigint;
  /** Block rewards with fewer than 100 confirmations. */
  readonly immature: bigint;
  readonly frozen: bigint;
  /** The UTXOs that pending payments have reserved. */
  readonly held: bigint;
  /** Confirmed UTXOs and your own change, unless they are immature, frozen or held. Timelocks are not considered. */
  readonly spendable: bigint;
}

export const NO_COINS = { confirmed: 0n, pending: 0n, immature: 0n, frozen: 0n, held: 0n, spendable: 0n };

export function isImmature({ coinbase, confirmations = 0 }: Pick<Coin, 'coinbase' | 'confirmations'>): boolean {
  return coinbase === true && confirmations < COINBASE_MATURITY;
}

/** Those that are blinded and do not open are no coins. */
export function openCoins(ledger: Ledger): Owned[] {
  return unspentOutputs(ledger).filter(({ output }) => output.amount !== undefined);
}

/** In the asset that pays fees. */
function sumOf(outputs: readonly OwnOutput[]): bigint {
  return sumAmounts(outputs.map(({ asset, amount = 0 }) => (asset === undefined ? BigInt(amount) : 0n)));
}

/** Whether nobody else can replace it: it and its unconfirmed ancestors spend only the wallet's coins. */
function isOwnDoing(record: TxRecord, index: LedgerIndex): boolean {
  return withAncestors(record, index).every((each) => {
    const spent = ownInputs(each, index).map(({ output }) => output);
    // One that gives the wallet more than it takes is a server's invention.
    return spent.length === each.inputs.length && sumOf(each.outputs) <= sumOf(spent);
  });
}

export function assetOf(name: string | undefined, { descriptor: { network } }: Layout): Uint8Array | undefined {
  return name === undefined ? fundingRules(network).feeAsset?.(network) : parseId(name, 'An asset id');
}

export function momentOf(record: TxRecord, ledger: Ledger): Moment {
  const time = medianTimeOf(ledger) ?? 0;
  const ageSeconds = record.medianTime === undefined ? undefined : Math.max(0, time - record.medianTime);
  return { height: heightOf(ledger), time, confirmations: confirmationsOf(record, ledger), ageSeconds };
}

/** The asset that pays fees comes first, also when there is none of it. */
export function balances(state: WalletState, layout: Layout): [Balance, ...Balance[]] {
  const { ledger } = state;
  const [index, frozen, held] = [indexLedger(ledger), frozenOutpoints(state.labels), heldCoins(state)];
  const own = { ...NO_COINS };
  const others = new Map<string, typeof NO_COINS>();
  for (const { outpoint, record, output } of openCoins(ledger)) {
    const sums = output.asset === undefined ? own : (others.get(output.asset) ?? { ...NO_COINS });
    if (output.asset !== undefined) others.set(output.asset, sums);
    const amount = BigInt(output.amount ?? 0);
    sums[record.height === undefined ? 'pending' : 'confirmed'] += amount;
    if (isImmature({ coinbase: isCoinbaseRecord(record), confirmations: confirmationsOf(record, ledger) }))
      sums.immature += amount;
    else if (frozen.has(outpoint)) sums.frozen += amount;
    else if (held.has(outpoint)) sums.held += amount;
    else if (record.height !== undefined || isOwnDoing(record, index)) sums.spendable += amount;
  }
  const rest = [...others].sort(([a], [b]) => (a < b ? -1 : 1));
  return [
    { asset: assetOf(undefined, layout), ...own },
    ...rest.map(([name, sums]) => ({ asset: assetOf(name, layout), ...sums })),
  ];
}

/** What an unconfirmed transaction and its ancestors weigh and pay, if the wallet knows every fee. */
function ancestorsOf(record: TxRecord, index: LedgerIndex): Coin['ancestors'] {
  let [weight, fee, count] = [0, 0n, 0];
  for (const each of withAncestors(record, index)) {
    const paid = feeOf(each, index);
    if (paid === undefined) return undefined;
    [weight, fee, count] = [weight + 4 * Math.ceil(each.weight / 4), fee + paid, count + 1];
  }
  return { weight, fee, count };
}

/** An output as funding takes it. */
export function fundingCoin(
  { record, output }: Owned,
  ledger: Ledger,
  layout: Layout,
): Coin & Pick<WalletCoin, 'branch' | 'index' | 'confirmations'> {
  const index = indexLedger(ledger);
  const { confirmations, ageSeconds } = momentOf(record, ledger);
  const ownChange = confirmations === 0 && isOwnDoing(record, index);
  const [assetBlinder, valueBlinder] = output.blinders?.map(fromHex) ?? [];
  return {
    txid: parseTxid(record.txid),
    vout: output.vout,
    ...placeOf(layout, output),
    amount: BigInt(output.amount ?? 0),
    asset: assetOf(output.asset, layout),
    confirmations,
    ageSeconds,
    coinbase: isCoinbaseRecord(record),
    ...(confirmations === 0 && { ownChange, unsafe: !ownChange, ancestors: ancestorsOf(record, index) }),
    ...(assetBlinder && { assetBlinder, valueBlinder }),
  };
}

export function addressOfOutput({ output }: Owned, ledger: Ledger, layout: Layout): string | undefined {
  const { descriptor, branch, index } = placeOf(layout, output);
  const script = fromHex(scriptOf(ledger, output));
  const { blinding, network, root } = descriptor;
  if (!blinding?.key && root.kind !== 'addr')
    return network.addresses.encode({ script, blindingKey: blinding?.blindingKey(script, undefined) });
  return [...deriveAddresses(descriptor, { branch, from: index, to: index })][0]?.address;
}

/** Oldest first, and the unconfirmed last. */
export function byAge(a: TxRecord, b: TxRecord): number {
  return (a.height ?? 2 ** 31) - (b.height ?? 2 ** 31) || (a.txid < b.txid ? -1 : Number(a.txid > b.txid));
}

export function listCoins(state: WalletState, layout: Layout): WalletCoin[] {
  const { ledger } = state;
  const [frozen, held] = [frozenOutpoints(state.labels), heldCoins(state)];
  const labelOf = labelFinder(state.labels, layout.descriptor.network);
  return openCoins(ledger)
    .sort((a, b) => byAge(a.record, b.record))
    .map((owned) => {
      const { outpoint, record, output } = owned;
      const script = scriptOf(ledger, output);
      return {
        ...fundingCoin(owned, ledger, layout),
        script: fromHex(script),
        address: addressOfOutput(owned, ledger, layout),
        height: record.height,
        frozen: frozen.has(outpoint),
        heldBy: held.get(outpoint),
        label: labelOf('output', outpoint) ?? labelOf('tx', record.txid) ?? labelOf('addr', script),
        paths: coinPaths(layout.descriptor, momentOf(record, ledger)),
      };
    });
}
