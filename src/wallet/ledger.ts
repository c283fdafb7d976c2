import { sumAmounts } from '../bytes/amount.ts';
import { itemAt } from '../bytes/error.ts';
import type { Network } from '../chain/chain.ts';
import { TEST_COIN_TYPE } from '../psbt/network-hints.ts';
import { MEDIAN_SPAN } from '../script/locktime.ts';
import { type Ledger, type OwnOutput, type TxRecord, txidOf } from './state.ts';

// Pure questions about what the chain has said.

/** An output of the wallet, with its transaction. */
export interface Owned {
  readonly outpoint: string;
  readonly record: TxRecord;
  readonly output: OwnOutput;
}

export interface LedgerIndex {
  readonly records: ReadonlyMap<string, TxRecord>;
  /** By outpoint, spent or not. */
  readonly owned: ReadonlyMap<string, Owned>;
  /** By outpoint, the wallet's or not. */
  readonly spenders: ReadonlyMap<string, TxRecord>;
}

const indexes = new WeakMap<readonly TxRecord[], LedgerIndex>();

export function indexLedger({ transactions }: Pick<Ledger, 'transactions'>): LedgerIndex {
  const known = indexes.get(transactions);
  if (known) return known;
  const index = {
    records: new Map<string, TxRecord>(),
    owned: new Map<string, Owned>(),
    spenders: new Map<string, TxRecord>(),
  };
  for (const record of transactions) {
    index.records.set(record.txid, record);
    for (const input of record.inputs) index.spenders.set(input, record);
    for (const output of record.outputs) {
      const outpoint = `${record.txid}:${output.vout}`;
      index.owned.set(outpoint, { outpoint, record, output });
    }
  }
  indexes.set(transactions, index);
  return index;
}

export function unspentOutputs(ledger: Pick<Ledger, 'transactions'>): Owned[] {
  const { owned, spenders } = indexLedger(ledger);
  return [...owned.values()].filter(({ outpoint }) => !spenders.has(outpoint));
}

export function ownInputs(record: TxRecord, { owned }: LedgerIndex): Owned[] {
  return record.inputs.flatMap((input) => owned.get(input) ?? []);
}

export function scriptOf({ scripts }: Pick<Ledger, 'scripts'>, { branch, slot }: OwnOutput): string {
  return itemAt(itemAt(scripts, branch), slot);
}

export const isCoinbaseRecord = ({ inputs }: TxRecord): boolean => inputs.length === 0;

/** Zero before the first sync. */
export function heightOf({ blocks }: Ledger): number {
  return blocks.at(-1)?.height ?? 0;
}

/** The whole days since the newest block. Test networks stand still at will, so they have none. */
export function staleDays({ blocks }: Ledger, { coinType }: Network): number {
  const tip = coinType === TEST_COIN_TYPE ? undefined : blocks.at(-1);
  return tip ? Math.max(0, Math.floor((Date.now() / 1000 - tip.time) / 86_400)) : 0;
}

export function confirmationsOf({ height }: TxRecord, ledger: Ledger): number {
  return height === undefined ? 0 : heightOf(ledger) - height + 1;
}

export function medianOf(times: readonly number[]): number | undefined {
  return times.toSorted((a, b) => a - b)[times.length >> 1];
}

export function medianTimeOf({ blocks }: Ledger): number | undefined {
  return medianOf(blocks.slice(-MEDIAN_SPAN).map(({ time }) => time));
}

/** Undefined where it follows from the amount of someone else's input. */
export function feeOf(record: TxRecord, index: LedgerIndex): bigint | undefined {
  if (record.fee !== undefined) return BigInt(record.fee);
  const amounts = ownInputs(record, index).flatMap(({ output }) => output.amount ?? []);
  if (isCoinbaseRecord(record) || amounts.length < record.inputs.length) return undefined;
  return sumAmounts(amounts.map(BigInt)) - BigInt(record.paid ?? 0);
}

/** The transaction and its unconfirmed ancestors, as far as they are the wallet's. */
export function withAncestors(record: TxRecord, { records }: LedgerIndex): TxRecord[] {
  const found = new Set([record]);
  for (const { inputs } of found) {
    for (const input of inputs) {
      const parent = records.get(txidOf(input));
      if (parent && parent.height === undefined) found.add(parent);
    }
  }
  return [...found];
}

/** These txids, and those of all that spend from them. */
export function withDescendants(txids: Iterable<string>, transactions: readonly TxRecord[]): Set<string> {
  const found = new Set(txids);
  if (found.size === 0) return found;
  const children = new Map<string, string[]>();
  for (const { txid, inputs } of transactions) {
    for (const parent of inputs.map(txidOf)) if (!children.get(parent)?.push(txid)) children.set(parent, [txid]);
  }
  for (const txid of found) for (const child of children.get(txid) ?? []) found.add(child);
  return found;
}

/**
 * The transactions that can all be true at once and concern the wallet. Of two that spend one coin, a confirmed one
 * wins, and else the later in the list. What spends from a loser goes with it, as does a coinbase that left its block.
 */
export function consistent(transactions: readonly TxRecord[]): { kept: TxRecord[]; losers: Set<string> } {
  const latestFirst = transactions.toReversed();
  const pending = latestFirst.filter(({ height }) => height === undefined);
  const spent = new Set<string>();
  const beaten: string[] = [];
  for (const record of [...latestFirst.filter(({ height }) => height !== undefined), ...pending]) {
    const isOrphan = isCoinbaseRecord(record) && record.height === undefined;
    if (isOrphan || record.inputs.some((input) => spent.has(input))) beaten.push(record.txid);
    else for (const input of record.inputs) spent.add(input);
  }
  const losers = withDescendants(beaten, transactions);
  const standing = transactions.filter(({ txid }) => !losers.has(txid));
  const index = indexLedger({ transactions: standing });
  return { kept: standing.filter((each) => each.outputs.length > 0 || ownInputs(each, index).length > 0), losers };
}
