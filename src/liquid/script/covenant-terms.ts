import type { XOnlyKey } from '../../keys/public-key.ts';
import type { AbsoluteLock, RelativeLock } from '../../script/locktime.ts';
import type { AssetId } from '../fields.ts';

/** An input or output index in the spending transaction. `own` is the index of the input that runs the script. */
export type CoinIndex = number | 'own';

/** An output of the spending transaction, or the UTXO that one of its inputs spends. */
export type CoinAt =
  { readonly input: CoinIndex; readonly output?: never } | { readonly output: CoinIndex; readonly input?: never };

/** An asset in a covenant rule. It is an asset id, or the asset of another input or output, which must be explicit. */
export type AssetTerm = AssetId | CoinAt;

/**
 * An amount in a covenant rule. It is a constant below 2^63, the explicit amount of an input or output, or arithmetic
 * on two terms. An input or output must also name its asset, which the script checks. Overflow fails the script, and a
 * subtraction can go negative. Division rounds down, so multiply first.
 */
export type AmountTerm =
  | bigint
  | (CoinAt & { readonly asset: AssetTerm })
  | { readonly add: readonly [AmountTerm, AmountTerm] }
  | { readonly subtract: readonly [AmountTerm, AmountTerm] }
  | { readonly multiply: readonly [AmountTerm, AmountTerm] }
  | { readonly divide: readonly [AmountTerm, AmountTerm] };

/** A rule on the asset, script and amount of one input or output. */
export type CoinRule = CoinAt & {
  readonly asset: AssetTerm;
  /** A scriptPubKey, another input or output whose script must be the same, or `any` to allow every script. */
  readonly script: Uint8Array | CoinAt | 'any';
  readonly atLeast?: AmountTerm;
  readonly atMost?: AmountTerm;
  readonly exactly?: AmountTerm;
};

/** One condition of `covenantScript`. */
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
