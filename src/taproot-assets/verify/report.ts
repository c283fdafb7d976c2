import type { BlockHeader } from '../../bitcoin/block.ts';
import type { BlockHash } from '../../bytes/ids.ts';
import type { Verdict } from '../../interpreter/report.ts';
import type { PublicKey } from '../../keys/public-key.ts';

type Answer<Value> = Value | undefined | Promise<Value | undefined>;

export interface ClaimedBlock {
  readonly header: BlockHeader;
  readonly hash: BlockHash;
  readonly height: number;
}

/** What the caller knows of the best chain. Undefined means "I do not know". */
export interface ChainView {
  /** Whether that block stands at that height. */
  hasBlock(block: ClaimedBlock): Answer<boolean>;
  /** Core's `mediantime` of the block at `height`. Only locks in seconds need it. */
  medianTime?(height: number): Answer<number>;
}

export interface HistoryOptions {
  /** Without it anyone could have made the blocks up, and the verdict is at best `undetermined`. */
  readonly chain?: ChainView | undefined;
  /** Takes the blocks that `chain` does not know on trust. The report still lists them. */
  readonly trustHeaders?: boolean | undefined;
  /** Asked for an asset minted into an older group: whether you have verified that group's first asset. */
  readonly isKnownGroup?: ((groupKey: PublicKey) => Answer<boolean>) | undefined;
  /** The 32 bytes that the holder was asked to sign. With them, the last proof must show ownership. */
  readonly challenge?: Uint8Array | undefined;
  readonly onProgress?: ((done: number, total: number) => void) | undefined;
}

export interface Finding {
  readonly code: string;
  readonly message: string;
}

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
