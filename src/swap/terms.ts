import type { XOnlyKey } from '../keys/public-key.ts';
import type { LiquidNetwork } from '../liquid/network.ts';
import type { AssetAmount } from '../liquid/output.ts';

/**
 * `indexed` checks the output at its own input's index, and `confidential` does so with the deposit and the payment
 * blinded. `banco` is Banco's contract, which checks output 0.
 */
export type SwapContract = 'indexed' | 'confidential' | 'banco';

/** All that a contract's address commits to. */
export interface SwapTerms {
  readonly network: LiquidNetwork;
  readonly contract: SwapContract;
  /** What the maker deposits. */
  readonly give: AssetAmount;
  /** What a taker must pay the maker for it. */
  readonly want: AssetAmount;
  /** The maker's output script, which a fill and a keyless refund pay. */
  readonly payee: Uint8Array;
  /** The public key that the maker's outputs are blinded for. Only the confidential contract has one. */
  readonly payeeBlindingKey?: Uint8Array | undefined;
  /** With it, only its holder can cancel. Without it, anyone who knows the terms can send the deposit back. */
  readonly makerKey: XOnlyKey | undefined;
  /** Gives equal terms another address, and keeps those who guess the terms from finding it. */
  readonly salt: Uint8Array | undefined;
}

export const SALT_SIZE = 8;
