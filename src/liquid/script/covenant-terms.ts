import type { XOnlyKey } from '../../keys/public-key.ts';
import type { AbsoluteLock, RelativeLock } from '../../script/locktime.ts';
import type { AssetId } from '../fields.ts';

/** A place in the spending transaction. `own` is the index of the input that runs the script. */
export type CoinIndex = number | 'own';

/** The output that an input spends, or an output that the transaction makes. */
export type CoinAt =
  { readonly input: CoinIndex; readonly output?: never } | { readonly output: CoinIndex; readonly input?: never };

/** A given asset, or whichever another coin holds. Either way it must be explicit. */
export type AssetTerm = AssetId | CoinAt;

/**
 * A constant, the explicit amount of a coin, or arithmetic on those. A coin's amount means nothing without its
 * asset, so that is checked too. Overflow fails the script, and division rounds down.
 */
export type AmountTerm =
  | bigint
  | (CoinAt & { readonly asset: AssetTerm })
  | { readonly add: readonly [AmountTerm, AmountTerm] }
  | { readonly subtract: readonly [AmountTerm, AmountTerm] }
  | { readonly multiply: readonly [AmountTerm, AmountTerm] }
  | { readonly divide: readonly [AmountTerm, AmountTerm] };

/** What a coin must hold, and under which script. */
export type CoinRule = CoinAt & {
  readonly asset: AssetTerm;
  /** A script, that of another coin, or `any`: leaving the payee open has to be said. */
  readonly script: Uint8Array | CoinAt | 'any';
  readonly atLeast?: AmountTerm;
  readonly atMost?: AmountTerm;
  readonly exactly?: AmountTerm;
};

export type CovenantRule =
  | CoinRule
  /** The coin must be spent at this index. With rules on fixed outputs, this stops two coins from sharing a payment. */
  | { readonly spentAt: number }
  | { readonly inputCount: number }
  | { readonly outputCount: number }
  | { readonly after: AbsoluteLock }
  | { readonly older: RelativeLock }
  /** Takes a signature from the witness: the first such rule takes the item on top. */
  | { readonly signedBy: XOnlyKey };
