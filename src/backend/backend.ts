import type { FeeRate } from '../bytes/fee-rate.ts';
import type { BlockHash, Txid } from '../bytes/ids.ts';
import type { Network } from '../chain/chain.ts';
import type { MerkleProof } from '../chain/merkle.ts';
import type { Outpoint, OutputOf, Transaction } from '../chain/shapes.ts';

/** These options are accepted by every call to a backend. */
export interface CallOptions {
  /** Ends the call, which then fails with the code `aborted`. */
  readonly signal?: AbortSignal | undefined;
  /** Told how many of the call's items are done. */
  readonly onProgress?: ((done: number, total: number) => void) | undefined;
}

/** These options control a backend's `broadcast`. */
export interface BroadcastOptions<T extends Transaction = Transaction> extends CallOptions {
  /**
   * Unconfirmed parents to send as a package, which succeeds if the child is accepted. The server needs Core 28 or
   * later, and an Electrum server needs protocol 1.6.
   */
  readonly parents?: readonly T[] | undefined;
  /** @internal Lifts a node's ceiling on amounts that nobody can spend, which is zero. A server's node keeps its own. */
  readonly allowBurn?: boolean | undefined;
}

/** Identifies a block of the best chain. */
export interface BlockSummary {
  readonly height: number;
  readonly hash: BlockHash;
  readonly previous: BlockHash;
  /** The header's own time, in seconds since 1970. */
  readonly time: number;
}

/** Identifies a transaction that pays a script or spends from it. */
export interface HistoryEntry<T extends Transaction = Transaction> {
  readonly txid: Txid;
  /** Undefined in the mempool. */
  readonly height?: number | undefined;
  /** The block at `height`, where the answer named it. */
  readonly block?: Pick<BlockSummary, 'hash' | 'time'> | undefined;
  /** The whole transaction, witnesses and proofs included, where the answer held it. */
  readonly tx?: T | undefined;
}

/** Names a transaction to fetch. A node without `-txindex` needs the `height` of a confirmed transaction. */
export interface TransactionQuery {
  readonly txid: Txid;
  readonly height?: number | undefined;
}

/** Identifies a confirmed output that no confirmed transaction spends. */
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
 * Reads a chain and broadcasts transactions. A backend has either `history`, or both `block` and `mempool`.
 *
 * Before its first answer, it checks the genesis hash and throws `wrong-network` on a mismatch. It throws
 * `backend-invalid` if a transaction does not match its txid, a block does not match its hash or Merkle root, or
 * neighbouring headers do not link. It does not check witnesses. It throws `backend-unavailable` if no answer comes.
 *
 * A list may have any length, and is answered in order. A server's answer may have at most 1 MB, or 9 MB for a
 * transaction, a block or an Electrum message, or 96 MB for a list.
 */
export interface Backend<T extends Transaction = Transaction> {
  readonly network: Network<T>;
  /** @internal The height from which a server's headers are held to proof of work, so that `inclusion` proves something. */
  readonly workHeight?: number | undefined;
  /** The best block. Fails with `backend-unavailable` while a node is catching up. */
  tip(options?: CallOptions): Promise<BlockSummary>;
  /** Returns the block at each height, or undefined above the tip. */
  headers(heights: readonly number[], options?: CallOptions): Promise<(BlockSummary | undefined)[]>;
  /** Returns each transaction, or undefined if the backend cannot find it. */
  transactions(queries: readonly TransactionQuery[], options?: CallOptions): Promise<(T | undefined)[]>;
  /** The outputs that a transaction spends. A node with no index lacks those that a confirmed transaction has spent. */
  outputs(outpoints: readonly Outpoint[], options?: CallOptions): Promise<(OutputOf<T> | undefined)[]>;
  /**
   * Estimates the fee rate to confirm within so many blocks, or returns undefined if there is no estimate. The rate is
   * never below the minimum that the mempool accepts.
   */
  feeRate(blocks: number, options?: CallOptions): Promise<FeeRate | undefined>;
  /**
   * Sends a transaction, and succeeds also if the network already has it. If the node refuses it, the error is
   * `transaction-rejected`, with the node's message in `details.reason`. After any other error, the transaction may
   * still have been sent.
   */
  broadcast(tx: T, options?: BroadcastOptions<T>): Promise<void>;
  /** Closes any open connections. */
  close(): void;

  /** Each script's whole history, the mempool included, in any order. Only a backend with an index has this. */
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
