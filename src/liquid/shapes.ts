import type { Input, Output, Transaction } from '../chain/shapes.ts';
import type { LiquidAsset, LiquidNonce, LiquidValue } from './fields.ts';

/** The issuance or reissuance in an input. At least one of `amount` and `tokens` is not null. */
export interface Issuance {
  /** Zeros for a new asset. In a reissuance, the asset blinder of the token that the input spends. */
  readonly blindingNonce: Uint8Array;
  /** The contract hash of a new asset, or in a reissuance the asset's entropy. In wire order. */
  readonly entropy: Uint8Array;
  readonly amount: LiquidValue;
  /** How many reissuance tokens are made ("inflation keys"). */
  readonly tokens: LiquidValue;
}

/**
 * An input of a Liquid transaction. `vout` is the plain output index, and the two flags that share its bytes on the
 * wire are the fields `isPegin` and `issuance`.
 */
export interface LiquidInput extends Input {
  /** The outpoint is on the parent chain. */
  readonly isPegin: boolean;
  readonly issuance: Issuance | undefined;
  // With `witness`, these are the input's witness. Each is empty when absent.
  readonly issuanceRangeProof: Uint8Array;
  readonly tokenRangeProof: Uint8Array;
  readonly peginWitness: readonly Uint8Array[];
}

/**
 * An output of a Liquid transaction. Check the `kind` of its `asset` and `value` before you read them, or call
 * `explicitAmountOf`.
 */
export interface LiquidOutput extends Output {
  readonly asset: LiquidAsset;
  readonly value: LiquidValue;
  readonly nonce: LiquidNonce;
  // The output's witness. Each is empty when absent, as always in an output that was serialized alone.
  readonly surjectionProof: Uint8Array;
  readonly rangeProof: Uint8Array;
}

/** A transaction on Liquid, as `decodeTransaction` returns it. */
export interface LiquidTransaction extends Transaction {
  readonly inputs: readonly LiquidInput[];
  readonly outputs: readonly LiquidOutput[];
}
