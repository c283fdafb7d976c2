import type { BlockHeader } from '../../bitcoin/block.ts';
import type { BlockHash } from '../../bytes/ids.ts';
import type { Verdict } from '../../interpreter/report.ts';
import type { PublicKey } from '../../keys/public-key.ts';

type Answer<Value> = Value | undefined | Promise<Value | undefined>;

/** A block in which a proof says that its anchor transaction was mined. */
export interface ClaimedBlock {
  readonly header: BlockHeader;
  readonly hash: BlockHash;
  readonly height: number;
}

/** Your view of the best chain, against which proofs are checked. A method returns undefined if it does not know. */
export interface ChainView {
  /** Whether that block stands at that height. */
  hasBlock(block: ClaimedBlock): Answer<boolean>;
  /** Core's `mediantime` of the block at `height`. Only locks in seconds need it. */
  medianTime?(height: number): Answer<number>;
}

/** The options of `verifyHistory`. */
export interface HistoryOptions {
  /** Your view of the chain. Without it or `trustHeaders`, the verdict is at best `undetermined`. */
  readonly chain?: ChainView | undefined;
  /** Takes the blocks that `chain` does not know on trust. The report still lists them. */
  readonly trustHeaders?: boolean | undefined;
  /** Asked for an asset minted into an older group: whether you have verified that group's first asset. */
  readonly isKnownGroup?: ((groupKey: PublicKey) => Answer<boolean>) | undefined;
  /** The 32 bytes that the holder was asked to sign. With them, the last proof must show ownership. */
  readonly challenge?: Uint8Array | undefined;
  readonly onProgress?: ((done: number, total: number) => void) | undefined;
}

/** One remark in a `HistoryReport`, with a stable code and a message for people. */
export interface Finding {
  readonly code: string;
  readonly message: string;
}

/**
 * The result of `verifyHistory`. Each entry of `unchecked` makes the verdict `undetermined`:
 *
 * - `headers`: Some blocks were not checked against the chain. Pass `chain`.
 * - `confirmation`: The last proof has no block. Get the proof again once it is mined.
 * - `history`: A single proof lacks the steps before it. Get the whole proof file.
 * - `group`: Another asset started this asset's group. Verify that asset, and pass `isKnownGroup`.
 * - `lock`: A timelock needs more data about the chain, such as `chain.medianTime`.
 * - `ownership`: An ownership witness may answer a challenge. Pass `challenge`.
 *
 * The `caveats` are things that the protocol's proofs cannot show. They do not change the verdict:
 *
 * - `unspent`: The last anchor output may have been spent. Ask your node.
 * - `split-root-share`: The proof of a split's root does not show the other shares, so the root may claim up to the
 *   whole amount.
 * - `no-stxo-proofs`: Splits and older transfers have no STXO proofs, so the sender could have spent an input twice
 *   within one transaction.
 */
export interface HistoryReport {
  /** `undetermined` when nothing is wrong and something went unchecked. */
  readonly verdict: Verdict;
  /** Why it is `invalid`. `proof` counts the file's proofs from zero. */
  readonly error?: (Finding & { readonly proof?: number | undefined }) | undefined;
  /** What could be checked with more data: `headers`, `confirmation`, `history`, `group`, `lock`, `ownership`. */
  readonly unchecked: readonly Finding[];
  /** The blocks behind `headers`. */
  readonly uncheckedBlocks: readonly ClaimedBlock[];
  /** What no proof can show. These do not affect the verdict. */
  readonly caveats: readonly Finding[];
  /** Whether the holder of the script key signed the last proof: over your challenge, or in a way that anyone can replay. */
  readonly ownership?: 'challenged' | 'replayable' | undefined;
}
