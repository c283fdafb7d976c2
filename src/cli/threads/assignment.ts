import type { SpentOutputs, Transaction } from '../../chain/shapes.ts';
import type { NetworkChoice } from '../../decode/networks.ts';
import type { UserData } from '../../input/user-data.ts';
import type { VerifyOptions } from '../../interpreter/input-judge.ts';
import type { ReadWalletOptions } from '../../wallet-files/wallet.ts';

/** Indexes from `from` to `to`, inclusive. */
export interface Part {
  readonly from: number;
  readonly to: number;
}

/** What a thread starts with. It is copied there, so it holds plain data alone: no network and no descriptor. */
export type Assignment =
  | { readonly job: 'derivation'; readonly input: DerivationInput }
  | { readonly job: 'verification'; readonly input: VerificationInput };

export interface DerivationInput {
  readonly data: UserData;
  readonly choice: NetworkChoice;
  readonly options: ReadWalletOptions;
  readonly branch: number;
}

export interface VerificationInput {
  readonly tx: Transaction;
  readonly spent: SpentOutputs<Transaction>;
  /** Names the network. */
  readonly choice: NetworkChoice;
  readonly options: VerifyOptions;
}
