import type { Random } from '../bytes/random.ts';
import type { Destination, Network } from '../chain/chain.ts';
import type { DerivedOutput } from '../descriptor/derive.ts';
import type { TableRow } from '../input/table.ts';
import type { Psbt, PsbtVersion } from '../psbt/psbt.ts';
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
}

/** An output of a draft. */
export interface Payout extends Destination {
  readonly amount: bigint;
  /** Undefined for the asset that fees are paid in. */
  readonly asset: Uint8Array | undefined;
  readonly isChange: boolean;
  /** Set when it pays the wallet itself. */
  readonly own?: DerivedOutput | undefined;
}

/** A transaction in the making. */
export interface FundingDraft {
  readonly network: Network;
  readonly inputs: readonly PlannedSpend[];
  readonly outputs: readonly Payout[];
  readonly fee: bigint;
  readonly locktime: number;
  readonly psbtVersion: PsbtVersion | undefined;
}

/** What a chain changes about funding and rehearsal. */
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
  /** A step between funding and signing that needs the coins, in input order: on Liquid, blinding. */
  prepare?(psbt: Psbt, coins: readonly Coin[], random?: Random): Promise<Psbt>;
  /** The address at which a rehearsal pays its stand-in payee. */
  readonly rehearsal?: { payee(script: Uint8Array, network: Network): string };
}
