import type { FeeRate } from '../bytes/fee-rate.ts';
import type { Random } from '../bytes/random.ts';
import type { Destination, Network } from '../chain/chain.ts';
import type { Output } from '../chain/shapes.ts';
import type { DerivedOutput } from '../descriptor/derive.ts';
import type { TableRow } from '../input/table.ts';
import type { Psbt, PsbtInput, PsbtOutput, PsbtVersion } from '../psbt/psbt.ts';
import type { Secrets } from '../psbt/signing/secrets-file.ts';
import type { Coin } from './request.ts';

/** A coin with what its spending path asks of the transaction. */
export interface PlannedSpend {
  readonly coin: Coin;
  /** Of the scriptSig with its length, and of the witness with its count. */
  readonly weight: number;
  readonly hasWitness: boolean;
  readonly sequence: number;
  readonly locktime: number | undefined;
  /** What the path adds to the descriptor's fields, such as preimages. */
  readonly fields?: Partial<PsbtInput> | undefined;
  /** The whole input, where it is not the wallet's. */
  readonly foreign?: PsbtInput | undefined;
}

/** An output of a draft. */
export interface Payout extends Destination {
  readonly amount: bigint;
  /** Undefined for the asset that fees are paid in. */
  readonly asset: Uint8Array | undefined;
  readonly isChange: boolean;
  /** Set when it pays the wallet itself. */
  readonly own?: DerivedOutput | undefined;
  /** Set where balancing decides the amount. */
  readonly role?: 'takes-rest' | 'pays-fee' | undefined;
  /** What another PSBT said of this output. */
  readonly fields?: Partial<PsbtOutput> | undefined;
}

/** An output of another PSBT. `amount` is undefined where it is hidden, so that it cannot be made again. */
export interface StatedOutput extends Destination {
  readonly amount: bigint | undefined;
  readonly asset?: Uint8Array | undefined;
}

/** A transaction in the making. */
export interface FundingDraft {
  readonly network: Network;
  readonly inputs: readonly PlannedSpend[];
  readonly outputs: readonly Payout[];
  readonly fee: bigint;
  readonly locktime: number;
  readonly psbtVersion: PsbtVersion | undefined;
  /** Default 2. */
  readonly txVersion?: number | undefined;
  /** The rate that was asked for. */
  readonly feeRate?: FeeRate | undefined;
  /** About the coins that were chosen. */
  readonly warnings?: readonly string[] | undefined;
}

/** Defines how funding and rehearsal work on a chain. */
export interface FundingRules {
  /** The most inputs that a draft like this one may have. */
  maxInputs(draft: FundingDraft): number;
  /** The asset that fees are paid in, on a chain that has several. */
  feeAsset?(network: Network): Uint8Array;
  /** The weight that fees will be charged on once the draft is signed: never less. */
  weigh(draft: FundingDraft): number;
  /** The least amount that this output may hold. */
  dust(payout: Payout, network: Network): bigint;
  assemble(draft: FundingDraft): Psbt;
  /**
   * A coin list's row as a coin, with the chain's own columns, or why it is left out.
   * `coin.amount` is undefined where the row shows none.
   */
  readCoin?(
    row: TableRow,
    coin: Omit<Coin, 'amount'> & { readonly amount: bigint | undefined },
    viewKeys?: Partial<Pick<Secrets, 'blindingKeys' | 'seeds'>>,
  ): Coin | string;
  /** What was taken for granted about a coin that `readCoin` gave, as the end of a sentence. */
  assumedOf?(row: TableRow, coin: Coin): string | undefined;
  /** A step between funding and signing that needs the coins, in input order: on Liquid, blinding. */
  prepare?(psbt: Psbt, coins: readonly Coin[], random?: Random): Promise<Psbt>;
  /** How a PSBT is read back, to replace it or to build on it, where its coins and outputs are not Bitcoin's. */
  readonly rebuilding?: {
    coin(coin: Omit<Coin, 'amount'>, output: Output): Coin;
    /** By index, with a gap for each output that `assemble` adds by itself. */
    outputs(psbt: Psbt): readonly (StatedOutput | undefined)[];
    /** The weight that nodes compare replacements by. */
    fullWeight(draft: FundingDraft): number;
    /** Whether only a transaction that signals BIP 125 can be replaced. */
    readonly needsSignal: boolean;
  };
  /** The address at which a rehearsal pays its stand-in payee. */
  readonly rehearsal?: { payee(script: Uint8Array, network: Network): string };
}
