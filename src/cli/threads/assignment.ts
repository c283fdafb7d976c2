import type { DerivationInput } from './derivation.ts';
import type { VerificationInput } from './verification.ts';

/** Indexes from `from` to `to`, inclusive. */
export interface Part {
  readonly from: number;
  readonly to: number;
}

/** What a thread starts with. It is copied there, so it holds plain data alone: no network and no descriptor. */
export type Assignment =
  | { readonly job: 'derivation'; readonly input: DerivationInput }
  | { readonly job: 'verification'; readonly input: VerificationInput };
