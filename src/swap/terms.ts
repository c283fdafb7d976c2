import type { XOnlyKey } from '../keys/public-key.ts';
import type { LiquidNetwork } from '../liquid/network.ts';
import type { AssetAmount } from '../liquid/output.ts';

/**
 * The kind of covenant that holds a deposit. `indexed` checks the output at the deposit's input index, and is
 * unblinded. `confidential` does the same with a blinded deposit and payment. `banco` is Banco's contract, which checks
 * only output 0: a taker can keep an excess, or take two deposits for one payment.
 */
export type SwapContract = 'indexed' | 'confidential' | 'banco';

/** The terms of a swap. The deposit address commits to all of them. */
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
  /** If this is set, only its holder can cancel. Otherwise, anyone who knows the terms can refund the deposit. */
  readonly makerKey: XOnlyKey | undefined;
  /** Gives the same terms a different address, so that nobody can find the deposit by guessing them. */
  readonly salt: Uint8Array | undefined;
}

export const SALT_SIZE = 8;
