import { Allowance, PART_BYTES } from '../../backend/allowance.ts';
import { itemAt } from '../../bytes/error.ts';
import { formatId } from '../../bytes/ids.ts';
import { toHex } from '../../bytes/text.ts';
import type { Transaction } from '../../chain/shapes.ts';
import { encodeTransaction, formatOutpoint, isCoinbase } from '../../chain/transaction.ts';
import { deriveScripts, indexOf, type Layout, type Slot, slotsBelow } from '../layout.ts';
import { consistent, scriptOf } from '../ledger.ts';
import { nextIndex } from '../outgoing.ts';
import { walletRules } from '../rules.ts';
import type { BlockRecord, Ledger, OwnOutput, TxRecord, WalletState } from '../state.ts';
import type { Store } from '../storage/store.ts';

/** Where a transaction was seen. In the mempool, it has neither. */
export type Sighting = Pick<TxRecord, 'height' | 'time'>;

/** A record, its two lists and its txid. */
const RECORD_PARTS = 4;

/** A working copy of the ledger, which takes in a backend's answers at a cost that does not grow with the wallet. */
export class Scan {
  readonly layout: Layout;
  readonly scripts: string[][];
  readonly scanned: number[];
  blocks: readonly BlockRecord[];
  /** The scripts whose whole history this scan has been told. */
  readonly polled = new Set<string>();
  /** The txids that this scan has seen. */
  readonly sighted = new Set<string>();
  /** The txids that stay although no history lists them, unless a rival does. */
  readonly vouched = new Set<string>();
  /** Confirmed transactions that the backend disowned, and transactions that it gave together with their rivals. */
  readonly doubts = new Set<string>();

  readonly #edition: number;
  /** For what this scan adds. A server could otherwise pay each new script, for ever. */
  readonly #allowance = new Allowance();
  readonly #slots = new Map<string, Slot>();
  /** By branch, the index that the gap counts from. */
  readonly #reach: number[];
  readonly #records = new Map<string, TxRecord>();
  /** The script of each of the wallet's outputs, by outpoint. */
  readonly #owned = new Map<string, string>();
  readonly #unsaved = new Map<string, Uint8Array>();

  constructor(state: WalletState, layout: Layout) {
    const { ledger } = state;
    this.layout = layout;
    this.#edition = ledger.edition;
    this.blocks = ledger.blocks;
    this.scanned = [...ledger.scanned];
    this.scripts = ledger.scripts.map(() => []);
    this.#reach = ledger.scripts.map((_, branch) => nextIndex(state, layout, branch));
    for (const [branch, scripts] of ledger.scripts.entries()) this.#watch(branch, scripts);
    for (const record of ledger.transactions) this.#put(record);
  }

  get records(): ReadonlyMap<string, TxRecord> {
    return this.#records;
  }

  #watch(branch: number, scripts: readonly string[]): void {
    const list = itemAt(this.scripts, branch);
    for (const script of scripts) {
      if (!this.#slots.has(script)) this.#slots.set(script, { branch, slot: list.length });
      list.push(script);
    }
  }

  #put(record: TxRecord): void {
    this.#records.set(record.txid, record);
    for (const output of record.outputs) {
      this.#owned.set(`${record.txid}:${output.vout}`, scriptOf(this, output));
      this.#reach[output.branch] = Math.max(itemAt(this.#reach, output.branch), indexOf(this.layout, output.slot) + 1);
    }
  }

  /** The slot at which a gap of so many indexes ends. */
  horizon(branch: number, gap: number): number {
    return slotsBelow(this.layout, itemAt(this.#reach, branch) + gap);
  }

  /** Derives each branch to the end of the gap, and `spare` indexes further when it has to. Says whether it had to. */
  widen(gap: number, spare = 0): boolean {
    const short = [...this.scripts.entries()].filter(([branch, { length }]) => length < this.horizon(branch, gap));
    for (const [branch, { length }] of short) {
      const end = this.horizon(branch, gap + spare);
      this.#allowance.spend(2 * PART_BYTES * (end - length));
      this.#watch(branch, deriveScripts(this.layout, branch, length, end));
    }
    return short.length > 0;
  }

  isOwn(outpoint: string): boolean {
    return this.#owned.has(outpoint);
  }

  concerns({ inputs, outputs }: Transaction): boolean {
    return (
      outputs.some(({ script }) => this.#slots.has(toHex(script))) ||
      inputs.some((input) => this.#owned.has(formatOutpoint(input)))
    );
  }

  /** The scripts that a transaction is known to pay or spend from. */
  scriptsOf({ inputs, outputs }: TxRecord): string[] {
    return [...outputs.map((each) => scriptOf(this, each)), ...inputs.flatMap((each) => this.#owned.get(each) ?? [])];
  }

  /** Reads a transaction for the scripts that are derived by now. What was opened before is not opened again. */
  async take(tx: Transaction, sighting: Sighting): Promise<TxRecord> {
    const { descriptor } = this.layout;
    const { network } = descriptor;
    const rules = walletRules(network);
    const txid = formatId(network.chain.txid(tx));
    const old = this.#records.get(txid);
    const opened = new Map(old?.outputs.filter(({ amount }) => amount !== undefined).map((each) => [each.vout, each]));
    const outputs: OwnOutput[] = [];
    for (const [vout, output] of tx.outputs.entries()) {
      const slot = this.#slots.get(toHex(output.script));
      if (!slot) continue;
      const index = indexOf(this.layout, slot.slot);
      outputs.push(opened.get(vout) ?? { vout, ...slot, ...(await rules.open(output, descriptor, index)) });
    }
    // A txid does not cover range proofs, so a copy that opens more than the kept one takes its place.
    const raw = outputs.filter(({ amount }) => amount !== undefined).length > opened.size ? undefined : old?.raw;
    if (!raw) {
      const bytes = encodeTransaction(tx, network);
      this.#allowance.spend(bytes.length + PART_BYTES * (RECORD_PARTS + tx.inputs.length + 2 * outputs.length));
      this.#unsaved.set(txid, bytes);
    }
    const inputs = isCoinbase(tx) ? [] : tx.inputs.map(formatOutpoint);
    this.#put({
      ...old,
      txid,
      inputs,
      outputs,
      weight: network.chain.feeWeight(tx),
      ...rules.costOf(tx, network),
      raw,
    });
    return this.sight(txid, sighting);
  }

  /** Notes where a known transaction is. */
  sight(txid: string, { height, time }: Sighting): TxRecord {
    const old = this.#records.get(txid) as TxRecord;
    const moved = old.height !== height;
    const record = moved ? { ...old, height, time, medianTime: undefined, proven: undefined } : old;
    // The order of the records is what decides between rivals.
    if (!this.sighted.has(txid)) this.#records.delete(txid);
    this.sighted.add(txid);
    this.#records.set(txid, record);
    return record;
  }

  amend(txid: string, fields: Partial<TxRecord>): void {
    this.#records.set(txid, { ...(this.#records.get(txid) as TxRecord), ...fields });
  }

  forget(txid: string): void {
    for (const { vout } of this.#records.get(txid)?.outputs ?? []) this.#owned.delete(`${txid}:${vout}`);
    this.#records.delete(txid);
    this.#unsaved.delete(txid);
  }

  /** Undoes the blocks above a height. Their transactions count as unconfirmed until they are seen again. */
  rewind(height: number): void {
    this.blocks = this.blocks.filter((block) => block.height <= height);
    for (const record of this.#records.values()) {
      if ((record.height ?? height) <= height) continue;
      this.amend(record.txid, { height: undefined, time: undefined, medianTime: undefined, proven: undefined });
    }
  }

  /** The whole transaction, from this scan or from storage. */
  async rawOf(txids: readonly string[], store: Store): Promise<(Uint8Array | undefined)[]> {
    const stored = await store.read(txids.map((txid) => this.#records.get(txid)?.raw));
    return txids.map((txid, at) => this.#unsaved.get(txid) ?? stored[at]);
  }

  /** Drops what the polled histories leave out, and what cannot be true beside the rest. */
  settle(): TxRecord[] {
    const isLeftOut = (record: TxRecord): boolean =>
      !this.sighted.has(record.txid) &&
      !this.vouched.has(record.txid) &&
      this.scriptsOf(record).some((script) => this.polled.has(script));
    for (const { txid, height } of [...this.#records.values()].filter(isLeftOut)) {
      if (height !== undefined) this.doubts.add(txid);
      this.forget(txid);
    }
    const { kept, losers } = consistent([...this.#records.values()]);
    for (const txid of losers) if (this.sighted.has(txid)) this.doubts.add(txid);
    const standing = new Set(kept);
    for (const record of this.#records.values()) if (!standing.has(record)) this.forget(record.txid);
    return kept;
  }

  /** The ledger as it stands, with its new transactions written to storage. */
  async ledger(status: Ledger['status'], store: Store): Promise<Ledger> {
    this.settle();
    const spans = await store.keep([...this.#unsaved.values()]);
    for (const [at, txid] of [...this.#unsaved.keys()].entries()) this.amend(txid, { raw: itemAt(spans, at) });
    this.#unsaved.clear();
    return {
      edition: this.#edition,
      blocks: this.blocks,
      scripts: this.scripts.map((list) => [...list]),
      scanned: [...this.scanned],
      status,
      transactions: [...this.#records.values()],
    };
  }
}
