import { parseTxid, type Txid } from '../bytes/ids.ts';
import { assetOf, byAge } from './coins.ts';
import { labelFinder } from './labels.ts';
import type { Layout } from './layout.ts';
import { confirmationsOf, feeOf, indexLedger, type LedgerIndex, ownInputs, scriptOf } from './ledger.ts';
import { type TxRecord, txidOf, type WalletState } from './state.ts';

/** Describes a transaction that pays the wallet or spends from it. */
export interface WalletTransaction {
  readonly txid: Txid;
  readonly confirmations: number;
  readonly height: number | undefined;
  /** Its block's time, in seconds since 1970. */
  readonly time: number | undefined;
  /** The change in the wallet's balance of the fee asset, including any fee that the wallet paid. */
  readonly net: bigint;
  /** The same for each other asset that it moves. */
  readonly assets: readonly { readonly asset: Uint8Array; readonly net: bigint }[];
  /** On Bitcoin, known only if every input is the wallet's. */
  readonly fee: bigint | undefined;
  /** The label of the transaction, or else of an address that it pays. */
  readonly label: string | undefined;
}

/** By age, and within a block a parent before its children. */
function inOrder(transactions: readonly TxRecord[], { records }: LedgerIndex): TxRecord[] {
  const placed = new Set<TxRecord>();
  const entered = new Set<TxRecord>();
  for (const start of transactions.toSorted(byAge)) {
    const waiting = [start];
    for (let record = waiting.at(-1); record; record = waiting.at(-1)) {
      if (entered.has(record)) {
        placed.add(record);
        waiting.pop();
        continue;
      }
      entered.add(record);
      for (const input of record.inputs) {
        const parent = records.get(txidOf(input));
        if (parent && !entered.has(parent)) waiting.push(parent);
      }
    }
  }
  return [...placed];
}

function netByAsset(record: TxRecord, index: LedgerIndex): Map<string | undefined, bigint> {
  const nets = new Map<string | undefined, bigint>();
  for (const { asset, amount = 0 } of record.outputs) nets.set(asset, (nets.get(asset) ?? 0n) + BigInt(amount));
  for (const { output } of ownInputs(record, index)) {
    nets.set(output.asset, (nets.get(output.asset) ?? 0n) - BigInt(output.amount ?? 0));
  }
  return nets;
}

/** Oldest first. */
export function listHistory({ ledger, labels }: WalletState, layout: Layout): WalletTransaction[] {
  const index = indexLedger(ledger);
  const labelOf = labelFinder(labels, layout.descriptor.network);
  return inOrder(ledger.transactions, index).map((record) => {
    const nets = netByAsset(record, index);
    const others = [...nets].filter(([name, net]) => name !== undefined && net !== 0n);
    const ofAddress = record.outputs.map((output) => labelOf('addr', scriptOf(ledger, output))).find(Boolean);
    return {
      txid: parseTxid(record.txid),
      confirmations: confirmationsOf(record, ledger),
      height: record.height,
      time: record.time,
      net: nets.get(undefined) ?? 0n,
      assets: others.map(([name, net]) => ({ asset: assetOf(name, layout) as Uint8Array, net })),
      fee: feeOf(record, index),
      label: labelOf('tx', record.txid) ?? ofAddress,
    };
  });
}
