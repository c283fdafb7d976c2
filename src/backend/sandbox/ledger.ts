import { isUnspendable } from '../../bitcoin/dust.ts';
import { formatId, type Txid } from '../../bytes/ids.ts';
import { toHex } from '../../bytes/text.ts';
import type { Network } from '../../chain/chain.ts';
import type { Outpoint, OutputOf, Transaction } from '../../chain/shapes.ts';
import { formatOutpoint } from '../../chain/transaction.ts';

export interface Entry<T extends Transaction = Transaction> {
  readonly txid: Txid;
  readonly tx: T;
  readonly fee: bigint;
  /** Counts arrivals, so a parent's is below its child's. */
  readonly serial: number;
  readonly spends: readonly Coin<T>[];
  readonly makes: Coin<T>[];
  /** Undefined in the mempool. */
  height: number | undefined;
}

export interface Coin<T extends Transaction = Transaction> extends Outpoint {
  readonly output: OutputOf<T>;
  /** Undefined for a coin that was planted. */
  readonly maker?: Entry<T> | undefined;
  spender?: Entry<T> | undefined;
}

/** A planted coin counts as part of the genesis block. */
export const heightOf = ({ maker }: Coin): number | undefined => (maker ? maker.height : 0);
export const isPending = (entry: Entry): boolean => entry.height === undefined;

export const parentsOf = <T extends Transaction>({ spends }: Pick<Entry<T>, 'spends'>): Entry<T>[] => [
  ...new Set(spends.flatMap(({ maker }) => (maker && isPending(maker) ? maker : []))),
];
export const childrenOf = <T extends Transaction>({ makes }: Entry<T>): Entry<T>[] => [
  ...new Set(makes.flatMap(({ spender }) => spender ?? [])),
];

/** `entries` and all that `step` leads to. */
export function reach<T extends Transaction>(
  entries: Iterable<Entry<T>>,
  step: (entry: Entry<T>) => readonly Entry<T>[],
): Set<Entry<T>> {
  const found = new Set(entries);
  for (const entry of found) for (const next of step(entry)) found.add(next);
  return found;
}

export const clusterOf = (entry: Entry): Set<Entry> =>
  reach([entry], (each) => [...parentsOf(each), ...childrenOf(each)]);

export const parentsFirst = <T extends Transaction>(entries: Iterable<Entry<T>>): Entry<T>[] =>
  [...entries].sort((a, b) => a.serial - b.serial);

/** The sandbox's transactions and coins, indexed. It judges nothing. */
export class Ledger<T extends Transaction> {
  readonly mempool = new Set<Entry<T>>();
  readonly planted: Coin<T>[] = [];
  readonly #network: Network<T>;
  readonly #entries = new Map<string, Entry<T>>();
  readonly #coins = new Map<string, Coin<T>>();
  readonly #byScript = new Map<string, Set<Coin<T>>>();
  #serial = 0;
  #undo: (() => void)[] | undefined;

  constructor(network: Network<T>) {
    this.#network = network;
  }

  entry(txid: Txid): Entry<T> | undefined {
    return this.#entries.get(formatId(txid));
  }

  coin(outpoint: Outpoint): Coin<T> | undefined {
    return this.#coins.get(formatOutpoint(outpoint));
  }

  /** Spent ones too. */
  coinsOf(script: Uint8Array): Coin<T>[] {
    return [...(this.#byScript.get(toHex(script)) ?? [])];
  }

  /** In hex, every script that was ever paid. */
  get scripts(): ReadonlyMap<string, unknown> {
    return this.#byScript;
  }

  plant({ txid, vout }: Outpoint, output: OutputOf<T>): void {
    const coin = { txid, vout, output };
    this.#index(coin);
    this.planted.push(coin);
  }

  add(tx: T, spends: readonly Coin<T>[], fee: bigint, height?: number): Entry<T> {
    const txid = this.#network.chain.txid(tx);
    const entry: Entry<T> = { txid, tx, fee, serial: this.#serial++, spends, makes: [], height };
    for (const [vout, output] of tx.outputs.entries()) {
      if (!isUnspendable(output.script)) entry.makes.push({ txid, vout, output, maker: entry });
    }
    this.#link(entry);
    this.#undo?.push(() => this.#unlink(entry));
    return entry;
  }

  /** Takes transactions out with their descendants, and gives all that went. */
  remove(entries: Iterable<Entry<T>>): Entry<T>[] {
    const removed = parentsFirst(reach(entries, childrenOf));
    for (const entry of removed.toReversed()) {
      this.#unlink(entry);
      this.#undo?.push(() => this.#link(entry));
    }
    return removed;
  }

  move(entry: Entry<T>, height: number | undefined): void {
    entry.height = height;
    if (isPending(entry)) this.mempool.add(entry);
    else this.mempool.delete(entry);
  }

  /** Runs `work`, and takes back what it added and removed if it throws. */
  atomically<Result>(work: () => Result): Result {
    const outer = this.#undo;
    const steps: (() => void)[] = [];
    this.#undo = steps;
    try {
      const result = work();
      for (const step of steps) outer?.push(step);
      return result;
    } catch (error) {
      for (const step of steps.reverse()) step();
      throw error;
    } finally {
      this.#undo = outer;
    }
  }

  #index(coin: Coin<T>): void {
    const script = toHex(coin.output.script);
    this.#coins.set(formatOutpoint(coin), coin);
    this.#byScript.set(script, (this.#byScript.get(script) ?? new Set<Coin<T>>()).add(coin));
  }

  #link(entry: Entry<T>): void {
    this.#entries.set(formatId(entry.txid), entry);
    this.move(entry, entry.height);
    for (const coin of entry.spends) coin.spender = entry;
    for (const coin of entry.makes) this.#index(coin);
  }

  #unlink(entry: Entry<T>): void {
    this.#entries.delete(formatId(entry.txid));
    this.mempool.delete(entry);
    for (const coin of entry.spends) coin.spender = undefined;
    for (const coin of entry.makes) {
      this.#coins.delete(formatOutpoint(coin));
      this.#byScript.get(toHex(coin.output.script))?.delete(coin);
    }
  }
}
