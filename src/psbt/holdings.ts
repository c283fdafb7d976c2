import type { Psbt } from './psbt.ts';
import { spentOutputs } from './utxo.ts';

/** Holds an amount of the network's coin or of another asset. */
export interface Holding {
  /** Undefined if it is hidden, missing, or stated and not proved. */
  readonly amount: bigint | undefined;
  /** Absent for the network's own coin. Otherwise an id in display order, or `hidden`. */
  readonly asset?: string | undefined;
}

export interface Issued extends Holding {
  readonly input: number;
  readonly kind: 'issuance' | 'reissuance' | 'tokens';
}

export interface HeldOutput extends Holding {
  readonly isFee?: boolean;
  /** It states an amount or an asset that its commitment is not proved to hold. */
  readonly unproven?: boolean;
  /** For a blinded output to the wallet's script: whether the wallet opens it, or has no key to tell by. */
  readonly opens?: 'yes' | 'no' | 'unknown' | undefined;
}

/** What a transaction moves, as far as that is proved. */
export interface Holdings {
  readonly inputs: readonly Holding[];
  readonly outputs: readonly HeldOutput[];
  readonly issuances: readonly Issued[];
}

/** On a chain with one coin and no hidden amounts. */
export function plainHoldings(psbt: Psbt): Holdings {
  return {
    inputs: spentOutputs(psbt).map((spent) => ({ amount: spent && psbt.network.chain.amountOf(spent) })),
    outputs: psbt.outputs.map(({ amount }) => ({ amount })),
    issuances: [],
  };
}
