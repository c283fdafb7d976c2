// A wallet's state is what JSON can hold, and is stored as it stands: ids and scripts are hex, ids are in display
// order, amounts are decimal strings, and an outpoint is `txid:vout`. A change here is a new version of the format.

/** Where some bytes lie among the storage's blobs. */
export type BlobSpan = readonly [name: string, offset: number, length: number];

/** What an output holds, as deriving and unblinding found it. */
export interface Holding {
  readonly amount: string;
  /** Undefined for the asset that fees are paid in. */
  readonly asset?: string | undefined;
  /** The asset's and the value's, of a blinded output. */
  readonly blinders?: readonly [string, string] | undefined;
}

/** An output that pays the wallet. It has no amount if it is blinded and the view key does not open it. */
export interface OwnOutput extends Partial<Holding> {
  readonly vout: number;
  readonly branch: number;
  /** Its script's position in the branch: the index, except that `combo()` has several scripts at each. */
  readonly slot: number;
}

/** A transaction that pays the wallet or spends from it. */
export interface TxRecord {
  readonly txid: string;
  /** Undefined while it is unconfirmed. */
  readonly height?: number | undefined;
  /** Its block's time. */
  readonly time?: number | undefined;
  /** The median time past of the block before its own (BIP 68). Kept only where a lock counts from it. */
  readonly medianTime?: number | undefined;
  /** Whether its block was read, or a Merkle proof placed it there. Only noted where headers have proof of work. */
  readonly proven?: boolean | undefined;
  /** A coinbase has none. */
  readonly inputs: readonly string[];
  readonly outputs: readonly OwnOutput[];
  /** The weight that fees are charged on. */
  readonly weight: number;
  /** On a chain whose transactions state their fee. */
  readonly fee?: string | undefined;
  /** On any other, the sum of all outputs. */
  readonly paid?: string | undefined;
  /** The whole transaction. Undefined only until the record is saved. */
  readonly raw?: BlobSpan | undefined;
}

export interface BlockRecord {
  readonly height: number;
  readonly hash: string;
  readonly time: number;
}

/** What the chain has said. */
export interface Ledger {
  /** Counts changes, so that a sync does not overwrite what another process learned meanwhile. */
  readonly edition: number;
  /** The newest blocks that were seen, ascending. All else holds as of the last. */
  readonly blocks: readonly BlockRecord[];
  /** By branch. */
  readonly scripts: readonly (readonly string[])[];
  /** By branch, how many of the scripts have been looked for. */
  readonly scanned: readonly number[];
  /** `partial` until a sync has run to its end. After a `doubtful` one, the next asks for everything again. */
  readonly status: 'partial' | 'whole' | 'doubtful';
  /** Of two that conflict, the later was seen last. */
  readonly transactions: readonly TxRecord[];
}

/** A transaction that this wallet made, kept until the chain has long decided on it. */
export interface OutgoingRecord {
  /** The txid, which for a PSBT is that of its unsigned transaction. */
  readonly id: string;
  /**
   * `sent` is written before the backend is asked, since a failure leaves open whether it went out. One that is
   * `released` was refused, replaced or dropped after signing: it holds no coins, and could still confirm.
   */
  readonly stage: 'psbt' | 'sent' | 'released';
  /** Of one that a PSBT to replace it has released: that PSBT's id, and the stage to return to if it is forgotten. */
  readonly yielded?: { readonly to: string; readonly stage: 'psbt' | 'sent' } | undefined;
  /** Of a PSBT that was given out with every signature. */
  readonly signed?: boolean | undefined;
  readonly inputs: readonly string[];
  /** The scripts of the outputs that go to others. */
  readonly payees: readonly string[];
  /** The payee's script, where the fee comes out of a payment. */
  readonly feePayer?: string | undefined;
  readonly label?: string | undefined;
  /** Whether data elsewhere names its txid, as a Taproot Asset's proofs do. It is never replaced for a higher fee. */
  readonly pinned?: boolean | undefined;
  /** The index on the change branch that it takes. */
  readonly change?: number | undefined;
  /** The last index on the receiving branch that it takes, as for an asset that it issues to the wallet. */
  readonly received?: number | undefined;
  /** The unconfirmed transactions whose coins it spends again. */
  readonly replaces: readonly string[];
  /** When it was last sent, in seconds since 1970. */
  readonly sentAt?: number | undefined;
  /** From then until the backend answers or the call fails, or for good if the process was killed. */
  readonly unanswered?: boolean | undefined;
  /** The last height at which it was undecided. */
  readonly height: number;
  /** What it was made from, which on Liquid alone says what its blinded outputs pay. */
  readonly psbt?: BlobSpan | undefined;
  /** The transaction, once it was sent. */
  readonly raw?: BlobSpan | undefined;
}

/** Holds one label in the format of BIP 329. */
export interface Label {
  readonly type: 'tx' | 'addr' | 'pubkey' | 'input' | 'output' | 'xpub' | 'spscan';
  readonly ref: string;
  readonly label?: string | undefined;
  readonly origin?: string | undefined;
  /** False freezes an output. */
  readonly spendable?: boolean | undefined;
}

export interface WalletState {
  readonly network: { readonly name: string; readonly genesis: string; readonly feeAsset?: string | undefined };
  /** With its view key, and no spending key. */
  readonly descriptor: string;
  readonly gapLimit: number;
  /** The first block that a backend with no index reads. */
  readonly birthday: number;
  /** What the command keeps with the wallet, such as its backend. */
  readonly settings: Readonly<Record<string, string>>;
  /** By branch, the index after the last that was given out or ever seen paid. It never goes down. */
  readonly issued: readonly number[];
  readonly ledger: Ledger;
  readonly outgoing: readonly OutgoingRecord[];
  readonly labels: readonly Label[];
}

export const txidOf = (outpoint: string): string => outpoint.slice(0, 64);
