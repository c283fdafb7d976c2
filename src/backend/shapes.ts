import type { BlockHash } from '../bytes/ids.ts';
import type { Reader } from '../bytes/reader.ts';
import type { Destination, Network } from '../chain/chain.ts';
import type { Block, OutputOf, Transaction } from '../chain/shapes.ts';
import type { BlockSummary } from './backend.ts';
import type { Fields } from './json.ts';

declare module '../chain/chain.ts' {
  interface Chain<T extends Transaction> {
    /** @internal How backends read this chain, and how the sandbox makes it. Bitcoin's way by default. */
    readonly backend?: BackendRules<T> | undefined;
  }
}

/** What a header says of its place in the chain. */
export type HeaderLink = Omit<BlockSummary, 'height'>;

export interface BlockParts<T extends Transaction> {
  readonly height: number;
  readonly previous: BlockHash;
  readonly merkleRoot: Uint8Array;
  readonly time: number;
  readonly transactions: readonly T[];
}

/** A payment out of nothing. */
export interface Grant extends Destination {
  readonly amount: bigint;
  /** Default the network's own coin. */
  readonly asset?: Uint8Array | undefined;
}

/** How a chain's transactions replace each other. */
export interface ReplacementRules {
  /** Whether only a transaction that signals it can be replaced (BIP 125). */
  readonly needsSignal: boolean;
}

export interface BackendRules<T extends Transaction = Transaction> {
  readHeader(reader: Reader): HeaderLink;
  /** The hash of the header that Esplora's JSON describes, on a chain where it describes all of it. */
  hashFromEsplora?(block: Fields): BlockHash;
  /** The transaction that Esplora's JSON describes, on a chain where it describes all of it. */
  transactionFromEsplora?(tx: Fields): T;

  /** What a coinbase may claim beside the fees. */
  readonly subsidy: bigint;
  readonly replacement?: ReplacementRules;
  createBlock(parts: BlockParts<T>): Block<T>;
  /** In the network's own coin. */
  fee(tx: T, spent: readonly OutputOf<T>[], network: Network<T>): bigint;
  /** The outputs of a transaction that makes these payments, in order, and those with `reserve` that it must spend. */
  grant(
    grants: readonly Grant[],
    fee: bigint,
    reserve: Uint8Array,
    network: Network<T>,
  ): Promise<{ readonly spent: readonly OutputOf<T>[]; readonly outputs: readonly OutputOf<T>[] }>;
}
