import type { Output } from '../../chain/shapes.ts';

/**
 * The limits of a relay policy. Weights and costs are in the units of BIP 141, where a byte or a signature check
 * outside the witness counts as four.
 */
export interface RelayLimits {
  readonly version: number;
  readonly weight: number;
  readonly leastStrippedSize: number;
  readonly sigopCost: number;
  readonly redeemScriptSigops: number;
  readonly dataOutputs: number;
  /** The bytes of one OP_RETURN script. */
  readonly dataScriptSize?: number;
  /** The bytes of all OP_RETURN scripts together. */
  readonly totalDataSize?: number;
  /** The signature checks that the inputs may run outside witnesses, counted as in BIP 54. */
  readonly legacySigops?: number;
  /** How many dust outputs a transaction that pays no fee may have, for a child to spend at once. */
  readonly freeDustOutputs: number;
}

/** Describes how a chain's relay policy differs from Core's for one transaction. */
export interface RelayTerms {
  /** Undefined when it is not known. */
  readonly fee: bigint | undefined;
  /** The weight that the minimum fee is charged on, if it is not the weight raised for sigops. */
  readonly feeWeight?: number | undefined;
  readonly manyDataOutputs?: boolean;
  /** Those that are not Core 29's. */
  readonly limits?: Partial<RelayLimits>;
  /** Scripts that are standard here whatever Core makes of them. */
  isAlsoStandard(script: Uint8Array): boolean;
  /** Why nodes refuse a script here although Core relays it. */
  whyRefused?(script: Uint8Array): string | undefined;
  /** Whether the dust limit applies. Default: to all. */
  canBeDust?(output: Output): boolean;
}
