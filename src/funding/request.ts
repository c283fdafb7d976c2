import type { FeeRate } from '../bytes/fee-rate.ts';
import type { Random } from '../bytes/random.ts';
import type { Outpoint, Transaction } from '../chain/shapes.ts';
import type { Descriptor } from '../descriptor/descriptor.ts';
import type { DescriptorSecret } from '../descriptor/keys/key.ts';
import type { SpendAssets } from '../descriptor/spending/means.ts';
import type { PlanOptions } from '../descriptor/spending/plan.ts';
import type { Psbt, PsbtEntry, PsbtVersion } from '../psbt/psbt.ts';
import type { FinalScripts } from '../psbt/transaction.ts';

/** One output of a descriptor. */
export interface WalletPlace {
  readonly descriptor: Descriptor;
  /** Default 0. */
  readonly index?: number | undefined;
  /** Which of `<0;1>`. Default the first. */
  readonly branch?: number | undefined;
  /** Needed only where the wildcard is hardened. */
  readonly secrets?: readonly DescriptorSecret[] | undefined;
}

/** An unconfirmed transaction together with its unconfirmed ancestors. */
export interface Ancestors {
  /** Four times Core's `ancestorsize`. */
  readonly weight: number;
  readonly fee: bigint;
  /** How many transactions they are. Default 1. */
  readonly count?: number | undefined;
}

/** An unspent output of the wallet. */
export interface Coin extends Outpoint, WalletPlace {
  readonly amount: bigint;
  /** On a chain with several assets. Default the one that fees are paid in. */
  readonly asset?: Uint8Array | undefined;
  /** Decides which relative locks have passed. Zero means unconfirmed. */
  readonly confirmations?: number | undefined;
  /** How far the median time past has moved since the block before the coin's (BIP 68). */
  readonly ageSeconds?: number | undefined;
  /** A block's reward, which is left until it has 100 confirmations. */
  readonly coinbase?: boolean | undefined;
  /** Its transaction spends only the wallet's coins, so nobody else can replace it. Default: whether it is on branch 1. */
  readonly ownChange?: boolean | undefined;
  /** It is never chosen, and is spent only where it is named. */
  readonly unsafe?: boolean | undefined;
  /** What its unconfirmed transaction and that one's ancestors weigh and pay. The fee makes up what they lack. */
  readonly ancestors?: Ancestors | undefined;
  /** The version of the transaction that made it. Default that of `previousTransaction`. */
  readonly txVersion?: number | undefined;
  /** Fixes the input's sequence, which the spending path otherwise decides. */
  readonly sequence?: number | undefined;
  /** Needed to sign a coin from before segwit, and asked for by most hardware wallets. */
  readonly previousTransaction?: Transaction | undefined;
  /** Further entries for its input, such as the tweak of a silent payment. The PSBT is then of version 2. */
  readonly psbtEntries?: readonly PsbtEntry[] | undefined;
}

export interface Payment {
  /** An address, or an output script. */
  readonly to: string | Uint8Array;
  /** `all` spends every coin, or only `requiredCoins` if it has any of this asset, and pays here what is left of them. */
  readonly amount: bigint | 'all';
  readonly asset?: Uint8Array | undefined;
  /** The fee comes out of this amount. Several such payments share it equally. */
  readonly paysFee?: boolean | undefined;
}

export interface FundingRequest {
  /** The coins to choose from. */
  readonly coins: readonly Coin[];
  /** Coins that are spent in any case, first and in this order. */
  readonly requiredCoins?: readonly Coin[] | undefined;
  /** They keep their order. For OP_RETURN, pay nothing to a `nullDataScript`. */
  readonly payments: readonly Payment[];
  readonly feeRate: FeeRate;
  /** A place in the wallet, which lets signers recognise it, or an address. Not needed when all is sent. */
  readonly change?: WalletPlace | string | undefined;
  /** By default change goes to a random position, so that the position does not give it away. */
  readonly changePosition?: number | 'random' | 'last' | undefined;
  /** Who will sign, and when. The fee is then for the cheapest path that they have, not for the dearest open one. */
  readonly assets?: SpendAssets | undefined;
  /** With `assets`: a taproot path to keep to, and the signers' signature sizes. */
  readonly plan?: PlanOptions | undefined;
  /** Raised as far as the paths need. Default 0. */
  readonly locktime?: number | undefined;
  /** Whether the inputs signal BIP 125. Default true. */
  readonly replaceable?: boolean | undefined;
  readonly psbtVersion?: PsbtVersion | undefined;
  /** 3 makes it TRUC (BIP 431). Default 2, or 3 where a required coin is unconfirmed and from such a transaction. */
  readonly txVersion?: 2 | 3 | undefined;
  /** The height of the latest block, from which the lock time is set as Core sets it, unless `locktime` is given. */
  readonly antiFeeSniping?: { readonly height: number } | undefined;
  /** Puts the inputs in a random order, the required coins too. */
  readonly shuffleInputs?: boolean | undefined;
  /** What spending a coin is expected to cost later. Below it, small coins are merged while that is cheap. */
  readonly longTermFeeRate?: FeeRate | undefined;
  /** Spends a required block reward before it has matured, for a transaction that will wait. */
  readonly allowImmature?: boolean | undefined;
  /** Keeps a lock time although every sequence is final, which switches it off. */
  readonly allowDisabledLocktime?: boolean | undefined;
  /** Goes on although nodes would not relay the transaction for its version or its unconfirmed parents. */
  readonly allowNonstandard?: boolean | undefined;
  /** Goes on although no signature would cover the outputs, so that anyone could redirect them. */
  readonly allowUnbound?: boolean | undefined;
  /** A PSBT to build on, such as a signed offer. Its inputs and outputs keep their indexes, and its signatures hold. */
  readonly base?: Psbt | undefined;
  /**
   * By index, what the scriptSig and witness of an input of `base` weigh with their lengths, or a sample of them in
   * which each item has its largest size. A final input needs neither.
   */
  readonly inputWeights?: Readonly<Record<number, number | Partial<FinalScripts>>> | undefined;
  readonly random?: Random | undefined;
}
