import type { Txid } from '../bytes/ids.ts';

// What transactions and blocks have on every chain. A chain's own types extend these, and shared code copies
// values with a spread, so that the fields it does not know survive.

/** Identifies an output by its transaction's id and its index in that transaction. */
export interface Outpoint {
  readonly txid: Txid;
  readonly vout: number;
}

/** A transaction input, with the fields that every chain has. */
export interface Input extends Outpoint {
  readonly scriptSig: Uint8Array;
  readonly sequence: number;
  readonly witness: readonly Uint8Array[];
}

/**
 * A transaction output, whose `script` is its scriptPubKey. Each chain adds the amount in its own form, which
 * `network.chain.amountOf` reads.
 */
export interface Output {
  readonly script: Uint8Array;
}

/** A transaction, with the fields that every chain has. */
export interface Transaction {
  /** The version as an unsigned number, as in Bitcoin Core 28 and later. */
  readonly version: number;
  readonly inputs: readonly Input[];
  readonly outputs: readonly Output[];
  readonly locktime: number;
}

/** A block, with the fields that every chain has. */
export interface Block<T extends Transaction = Transaction> {
  readonly header: { readonly merkleRoot: Uint8Array };
  readonly transactions: readonly T[];
}

/** The input type of a chain's transactions. */
export type InputOf<T extends Transaction> = T['inputs'][number];
/** The output type of a chain's transactions. */
export type OutputOf<T extends Transaction> = T['outputs'][number];

/** The outputs that a transaction spends, in the order of its inputs. An unknown output is undefined. */
export type SpentOutputs<T extends Transaction> = readonly (OutputOf<T> | undefined)[];
