import type { Backend, BlockSummary } from 'tapwright/backend';
import { formatId, fromHex, parseBlockHash, parseTxid, TapwrightError, toHex } from 'tapwright/bytes';
import { decodeTransaction, transactionId } from 'tapwright/chain';
import type { LiquidNetwork, LiquidTransaction } from 'tapwright/liquid';

export type LiquidBackend = Backend<LiquidTransaction>;

/** A transaction with its id. All ids and scripts here are hex as the store keeps them, and ids are in display order. */
export interface ChainTransaction {
  readonly txid: string;
  readonly tx: LiquidTransaction;
}

export interface ChainHeader {
  readonly height: number;
  readonly hash: string;
  readonly previous: string;
  /** In Unix milliseconds. */
  readonly time: number;
}

/** A confirmed output that no confirmed transaction spends. */
export interface FoundOutput {
  readonly txid: string;
  readonly vout: number;
  readonly height: number;
}

export interface ScanResult {
  /** The scripts that are known to have been paid. */
  readonly used: readonly string[];
  readonly unspent: readonly FoundOutput[];
}

/** How the kinds of backend differ for the desk. */
export interface SourceTraits {
  /** How many unused addresses in a row end a wallet's scan. */
  readonly gapLimit: number;
  /** For how many milliseconds `mempool` may leave out a transaction that was accepted. */
  readonly lag: number;
  /** How many scripts a scan asks about at once, which is also the most that a failure loses. */
  readonly scanWidth: number;
}

export function unavailable(problem: string): TapwrightError {
  return new TapwrightError('backend-unavailable', problem);
}

export function withId(tx: LiquidTransaction, network: LiquidNetwork): ChainTransaction {
  return { txid: formatId(transactionId(tx, network)), tx };
}

function headerOf({ height, hash, previous, time }: BlockSummary): ChainHeader {
  return { height, hash: formatId(hash), previous: formatId(previous), time: time * 1000 };
}

function lacks(what: string): never {
  throw unavailable(`The backend gives no ${what}.`);
}

/** One of the library's backends, in the terms of the desk's store. */
export class ChainSource {
  readonly traits: SourceTraits;
  readonly #backend: () => Promise<LiquidBackend>;
  readonly #network: LiquidNetwork;

  /** `backend` is asked before each call, since the sandbox must first catch up with the database. */
  constructor(backend: () => Promise<LiquidBackend>, network: LiquidNetwork, traits: SourceTraits) {
    this.traits = traits;
    this.#backend = backend;
    this.#network = network;
  }

  async tip(): Promise<ChainHeader> {
    return headerOf(await (await this.#backend()).tip());
  }

  /** Undefined above the tip. */
  async headers(heights: readonly number[]): Promise<(ChainHeader | undefined)[]> {
    return (await (await this.#backend()).headers(heights)).map((summary) => summary && headerOf(summary));
  }

  async block(hash: string): Promise<ChainTransaction[]> {
    const txs = await (await this.#backend()).block?.(parseBlockHash(hash));
    return (txs ?? lacks('blocks')).map((tx) => withId(tx, this.#network));
  }

  async mempool(): Promise<string[]> {
    return ((await (await this.#backend()).mempool?.()) ?? lacks('mempool')).map(formatId);
  }

  /** One of the mempool, or of the block at `height`. Undefined if it has gone. */
  async transaction(txid: string, height?: number): Promise<ChainTransaction | undefined> {
    const [tx] = await (await this.#backend()).transactions([{ txid: parseTxid(txid), height }]);
    return tx && { txid, tx };
  }

  /** Succeeds also if the network has it already, and throws `transaction-rejected` if the network says no. */
  async broadcast(hex: string): Promise<void> {
    await (await this.#backend()).broadcast(decodeTransaction(hex, this.#network));
  }

  /** A backend without histories shows an emptied address as unused. */
  async scan(scripts: readonly string[]): Promise<ScanResult> {
    const backend = await this.#backend();
    const all = scripts.map((script) => fromHex(script));
    const histories = await backend.history?.(all);
    const paid = histories && all.filter((_, at) => histories[at]?.length);
    const coins = (await backend.unspent?.(paid ?? all)) ?? lacks('UTXOs');
    return {
      used: [...new Set((paid ?? coins.map(({ script }) => script)).map((script) => toHex(script)))],
      unspent: coins.map(({ txid, vout, height }) => ({ txid: formatId(txid), vout, height })),
    };
  }
}
