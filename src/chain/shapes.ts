import type { Txid } from '../bytes/ids.ts';

// What transactions and blocks have on every chain. A chain's own types extend these, and shared code copies
// values with a spread, so that the fields it does not know survive.

export interface Outpoint {
  readonly txid: Txid;
  readonly vout: number;
}

export interface Input extends Outpoint {
  readonly scriptSig: Uint8Array;
  readonly sequence: number;
  readonly witness: readonly Uint8Array[];
}

/** An output's amount takes another form on each chain: `Chain.amountOf` reads it. */
export interface Output {
  readonly script: Uint8Array;
}

export interface Transaction {
  /** Unsigned, as in Core since version 28. */
  readonly version: number;
  readonly inputs: readonly Input[];
  readonly outputs: readonly Output[];
  readonly locktime: number;
}

export interface Block<T extends Transaction = Transaction> {
  readonly header: { readonly merkleRoot: Uint8Array };
  readonly transactions: readonly T[];
}

export type InputOf<T extends Transaction> = T['inputs'][number];
export type OutputOf<T extends Transaction> = T['outputs'][number];

/** The outputs that a transaction spends, in input order, with a gap for each that is not known. */
export type SpentOutputs<T extends Transaction> = readonly (OutputOf<T> | undefined)[];
