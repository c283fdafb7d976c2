import type { SpentOutputs, Transaction } from '../../chain/shapes.ts';
import type { NetworkChoice } from '../../decode/networks.ts';
import type { UserData } from '../../input/user-data.ts';
import type { VerifyOptions } from '../../interpreter/input-judge.ts';
import type { ReadWalletOptions } from '../../wallet-files/wallet.ts';
import type { CurveName, PortableNetwork } from './portable.ts';

/** Indexes from `from` to `to`, inclusive. */
export interface Part {
  readonly from: number;
  readonly to: number;
}

export function indexesOf({ from, to }: Part): number[] {
  return Array.from({ length: to - from + 1 }, (_, at) => from + at);
}

/** What a thread starts with. It is copied there, so it holds plain data alone: no network and no descriptor. */
export type Assignment =
  | { readonly job: 'derivation'; readonly input: DerivationInput }
  | { readonly job: 'verification'; readonly input: VerificationInput }
  | { readonly job: 'signing' | 'signature-checks'; readonly input: CurveName }
  | { readonly job: 'range-proofs' | 'range-checks'; readonly input?: undefined };

/** A thread answers each message with one of its own. With no assignment, it lets go of its last. */
export type Message = { readonly assignment: Assignment | undefined } | { readonly task: unknown };

export interface DerivationInput {
  readonly data: UserData;
  readonly choice: NetworkChoice;
  readonly options: ReadWalletOptions;
  readonly branch: number;
}

export interface VerificationInput {
  readonly tx: Transaction;
  readonly spent: SpentOutputs<Transaction>;
  readonly network: PortableNetwork;
  readonly options: VerifyOptions;
}
