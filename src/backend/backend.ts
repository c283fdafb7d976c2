import type { FeeRate } from '../bytes/fee-rate.ts';
import type { BlockHash, Txid } from '../bytes/ids.ts';
import type { Network } from '../chain/chain.ts';
import type { MerkleProof } from '../chain/merkle.ts';
import type { Outpoint, OutputOf, Transaction } from '../chain/shapes.ts';

/** What every call to a back end takes. */
export interface CallOptions {
  /** Ends the call, which then fails with the code `aborted`. */
  readonly signal?: AbortSignal | undefined;
  /** Told how many of the call's items are done. */
  readonly onProgress?: ((done: number, total: number) => void) | undefined;
}

/** What `broadcast` takes. */
export interface BroadcastOptions<T extends Transaction = Transaction> extends CallOptions {
  /** Unconfirmed parents of the transaction that the network may lack. */
  readonly parents?: readonly T[] | undefined;
  /** @internal Lifts a node's ceiling on amounts that nobody can spend, which is zero. A server's node keeps its own. */
  readonly allowBurn?: boolean | undefined;
}

/** A block of the best chain. */
export interface BlockSummary {
  readonly height: number;
  readonly hash: BlockHash;
  readonly previous: BlockHash;
  /** The header's own time, in seconds since 1970. */
  readonly time: number;
}

/** A transaction that pays a script or spends from it. */
export interface HistoryEntry<T extends Transaction = Transaction> {
  readonly txid: Txid;
  /** Undefined in the mempool. */
  readonly height?: number | undefined;
  /** The block at `height`, where the answer named it. */
  readonly block?: Pick<BlockSummary, 'hash' | 'time'> | undefined;
  /** The whole transaction, witnesses and proofs included, where the answer held it. */
  readonly tx?: T | undefined;
}

/** A transaction to fetch. A node with no index finds a confirmed one only by its `height`. */
export interface TransactionQuery {
  readonly txid: Txid;
  readonly height?: number | undefined;
}

/** A confirmed output that no confirmed transaction spends. */
export interface UnspentOutput extends Outpoint {
  readonly script: Uint8Array;
  readonly height: number;
}

/** @internal A transaction's place in a block. The caller holds it to the block's hash. */
export interface Inclusion {
  /** The block's first 80 bytes, which on Bitcoin are its header. */
  readonly header: Uint8Array;
  readonly path: MerkleProof;
}

/**
 * A source of chain data: a server, a node or the sandbox. It has `history`, or else both `block` and `mempool`.
 *
 * Before its first answer it checks the genesis hash (`wrong-network`). It checks each transaction against its txid, each
 * block against its hash and Merkle root, and that neighbouring headers link (`backend-invalid`). A call that gets no
 * answer fails with `backend-unavailable`. Lists are answered in the order asked, and may be of any length: batching,
 * paging and concurrency are the back end's business.
 */
export interface Backend<T extends Transaction = Transaction> {
  readonly network: Network<T>;
  /** @internal The height from which a server's headers are held to proof of work, so that `inclusion` proves something. */
  readonly workHeight?: number | undefined;
  /** The best block. Fails with `backend-unavailable` while a node is catching up. */
  tip(options?: CallOptions): Promise<BlockSummary>;
  /** Undefined above the tip. */
  headers(heights: readonly number[], options?: CallOptions): Promise<(BlockSummary | undefined)[]>;
  /** Undefined for one that the back end cannot find. */
  transactions(queries: readonly TransactionQuery[], options?: CallOptions): Promise<(T | undefined)[]>;
  /** The outputs that a transaction spends. A node with no index lacks those that a confirmed transaction has spent. */
  outputs(outpoints: readonly Outpoint[], options?: CallOptions): Promise<(OutputOf<T> | undefined)[]>;
  /** The rate for confirmation within so many blocks, and no less than the mempool takes. Undefined with no estimate. */
  feeRate(blocks: number, options?: CallOptions): Promise<FeeRate | undefined>;
  /**
   * Succeeds also if the network has it already. A refusal is `transaction-rejected`, with the node's own words in
   * `details.reason`. After any other failure the transaction may or may not have been sent. With `parents`, it
   * goes as one package with them, and may pay for them.
   */
  broadcast(tx: T, options?: BroadcastOptions<T>): Promise<void>;
  /** Lets go of sockets. */
  close(): void;

  /** Each script's whole history, the mempool included, in any order. Only a back end with an index has this. */
  history?(scripts: readonly Uint8Array[], options?: CallOptions): Promise<HistoryEntry<T>[][]>;
  /** A block's transactions. Electrum servers have none to give. */
  block?(hash: BlockHash, options?: CallOptions): Promise<readonly T[]>;
  /** @internal Undefined if the block does not hold the transaction. */
  inclusion?(txid: Txid, block: BlockSummary, options?: CallOptions): Promise<Inclusion | undefined>;
  mempool?(options?: CallOptions): Promise<Txid[]>;
  /**
   * The heights from `from` to `to`, ascending, of blocks whose filter (BIP 158) says that they may pay or spend from
   * one of the scripts. Undefined if the node has no filters for all of those blocks.
   */
  findBlocks?(
    scripts: readonly Uint8Array[],
    range: { readonly from: number; readonly to: number },
    options?: CallOptions,
  ): Promise<number[] | undefined>;
  /** The confirmed outputs of these scripts that no confirmed transaction spends, from a node's UTXO set. */
  unspent?(scripts: readonly Uint8Array[], options?: CallOptions): Promise<UnspentOutput[]>;
}
