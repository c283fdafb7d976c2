import type { FeeRate } from '../bytes/fee-rate.ts';
import type { Random } from '../bytes/random.ts';
import type { Outpoint, Transaction } from '../chain/shapes.ts';
import type { Descriptor } from '../descriptor/descriptor.ts';
import type { DescriptorSecret } from '../descriptor/keys/key.ts';
import type { SpendAssets } from '../descriptor/spending/means.ts';
import type { PlanOptions } from '../descriptor/spending/plan.ts';
import type { Psbt, PsbtEntry, PsbtVersion } from '../psbt/psbt.ts';
import type { FinalScripts } from '../psbt/transaction.ts';

/** Identifies one address of a descriptor by its branch and index. */
export interface WalletPlace {
  readonly descriptor: Descriptor;
  /** The address index. The default is 0. */
  readonly index?: number | undefined;
  /** The position in a multipath step such as `<0;1>`. The default is 0. */
  readonly branch?: number | undefined;
  /** Needed only where the wildcard is hardened. */
  readonly secrets?: readonly DescriptorSecret[] | undefined;
}

/** Gives the total weight and fee of an unconfirmed transaction and its unconfirmed ancestors. */
export interface Ancestors {
  /** Four times Core's `ancestorsize`. */
  readonly weight: number;
  readonly fee: bigint;
  /** How many transactions they are. Default 1. */
  readonly count?: number | undefined;
}

/** Describes a UTXO of the wallet. Its amount is in satoshis. */
export interface Coin extends Outpoint, WalletPlace {
  readonly amount: bigint;
  /** On a chain with several assets. Default the one that fees are paid in. */
  readonly asset?: Uint8Array | undefined;
  /**
   * Decides which relative timelocks have passed. Zero means unconfirmed. If both this and `ancestors` are absent, the
   * UTXO is assumed to be confirmed.
   */
  readonly confirmations?: number | undefined;
  /**
   * How far the median time past has moved since the block before the UTXO's (BIP 68). Without it, the `ageSeconds` of
   * `assets` is taken as the oldest UTXO's age, and is reduced for UTXOs with fewer confirmations.
   */
  readonly ageSeconds?: number | undefined;
  /** Marks a coinbase output, which is not selected until it has 100 confirmations. */
  readonly coinbase?: boolean | undefined;
  /** Its transaction spends only the wallet's coins, so nobody else can replace it. Default: whether it is on branch 1. */
  readonly ownChange?: boolean | undefined;
  /** Keeps the UTXO out of selection. It is spent only if it is in `requiredCoins`. */
  readonly unsafe?: boolean | undefined;
  /**
   * The weight and fee of its unconfirmed transaction and that transaction's ancestors. The new fee raises them to the
   * requested rate. An ancestor that UTXOs from different transactions share may be paid for twice.
   */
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

/** Describes one output to pay. */
export interface Payment {
  /** An address, or an output script. */
  readonly to: string | Uint8Array;
  /** The amount in satoshis. `all` sends every usable UTXO, or only the `requiredCoins` if any has this asset. */
  readonly amount: bigint | 'all';
  readonly asset?: Uint8Array | undefined;
  /** The fee comes out of this amount. Several such payments share it equally. */
  readonly paysFee?: boolean | undefined;
}

/** Describes the transaction that `fundPsbt` should build. */
export interface FundingRequest {
  /** The coins to choose from. */
  readonly coins: readonly Coin[];
  /** Coins that are spent in any case, first and in this order. */
  readonly requiredCoins?: readonly Coin[] | undefined;
  /** The outputs to pay, in order. For an OP_RETURN output, pay zero to a `nullDataScript`. */
  readonly payments: readonly Payment[];
  readonly feeRate: FeeRate;
  /** Where change goes. Signers can recognise a wallet place, but not an address. A payment of `all` needs none. */
  readonly change?: WalletPlace | string | undefined;
  /** By default change goes to a random position, so that the position does not give it away. */
  readonly changePosition?: number | 'random' | 'last' | undefined;
  /**
   * The keys, preimages, height and time that will be available for signing. Funding uses the cheapest path that they
   * allow. Without them, the fee covers the most expensive path that the sequence and lock time leave open.
   */
  readonly assets?: SpendAssets | undefined;
  /** Chooses a taproot path and the signers' signature sizes. It is used only with `assets`. */
  readonly plan?: PlanOptions | undefined;
  /** The lock time, which is raised if a spending path needs a later one. The default is 0. */
  readonly locktime?: number | undefined;
  /** Whether the inputs signal BIP 125. Default true. */
  readonly replaceable?: boolean | undefined;
  readonly psbtVersion?: PsbtVersion | undefined;
  /** 3 makes it TRUC (BIP 431). Default 2, or 3 where a required coin is unconfirmed and from such a transaction. */
  readonly txVersion?: 2 | 3 | undefined;
  /**
   * Sets the lock time to the latest block's height, unless `locktime` is given. As in Core, one transaction in ten
   * gets a lock time up to 99 blocks earlier.
   */
  readonly antiFeeSniping?: { readonly height: number } | undefined;
  /** Puts the inputs in a random order, the required coins too. */
  readonly shuffleInputs?: boolean | undefined;
  /**
   * The fee rate that you expect later, for Core's waste metric. If `feeRate` is a third of it or less, a payment also
   * consolidates up to three small UTXOs.
   */
  readonly longTermFeeRate?: FeeRate | undefined;
  /** Overrides `immature-coin`, and spends a required coinbase output in a transaction that will be sent later. */
  readonly allowImmature?: boolean | undefined;
  /** Overrides `locktime-disabled`, and keeps a lock time that nodes ignore because every sequence is final. */
  readonly allowDisabledLocktime?: boolean | undefined;
  /** Overrides `not-relayable`, for a transaction that breaks a TRUC rule or leaves its parent's dust unspent. */
  readonly allowNonstandard?: boolean | undefined;
  /** Overrides `unbound-output`. No signature then covers the outputs, so anyone can redirect them. */
  readonly allowUnbound?: boolean | undefined;
  /**
   * A PSBT to build on, such as a signed offer. Its inputs and outputs keep their indexes, and its signatures stay
   * valid. Your wallet pays whatever its inputs do not cover, and adds a UTXO if no signature would cover all outputs.
   *
   * Its final inputs are verified, and its legacy inputs need their previous transactions. An input that spends your
   * own UTXO must be in `requiredCoins`. On Liquid, its inputs must be explicit and its outputs not yet blinded.
   */
  readonly base?: Psbt | undefined;
  /**
   * The weight of the scriptSig and witness, with their lengths, for each unsigned input of `base`, by index. An empty
   * scriptSig weighs 4. You may give sample scripts of the largest size instead. You finalize such inputs yourself.
   */
  readonly inputWeights?: Readonly<Record<number, number | Partial<FinalScripts>>> | undefined;
  readonly random?: Random | undefined;
}
