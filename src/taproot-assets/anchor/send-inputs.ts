import type { BitcoinNetwork } from '../../bitcoin/networks.ts';
import type { BitcoinTransaction } from '../../bitcoin/transaction.ts';
import { equalBytes } from '../../bytes/bytes.ts';
import { itemAt, within } from '../../bytes/error.ts';
import { formatOutpoint } from '../../chain/transaction.ts';
import { toXOnly } from '../../keys/public-key.ts';
import type { PsbtInput } from '../../psbt/psbt.ts';
import { SEQUENCE_REPLACEABLE } from '../../script/locktime.ts';
import { leafProofs } from '../../taproot/output.ts';
import { prevIdText } from '../asset/asset.ts';
import { encodeAsset } from '../asset/codec.ts';
import { isBurned } from '../asset/keys.ts';
import { anchorOutput } from '../commitment/anchor-output.ts';
import type { VirtualInput } from '../packet/packet.ts';
import { readProofs } from '../proof/codec.ts';
import { type AssetProof, anchorOutpoint, inputOf, lastProof, type ProofFile } from '../proof/proof.ts';
import { refusal } from '../refusal.ts';
import { checkInclusion } from '../verify/outputs.ts';
import { longerLock, low32 } from '../vm/locks.ts';

/** The options of `planSend`. */
export interface SendOptions {
  /** The proofs of burned assets in the anchor outputs spent. They stay behind. */
  readonly burned?: readonly (ProofFile | AssetProof)[] | undefined;
  /** Spends an anchor output although some of its assets do not move. They are destroyed. */
  readonly allowLostAssets?: boolean | undefined;
}

/** A virtual input, and the relative lock of the transfer that spends it. */
interface LockedInput {
  readonly input: VirtualInput;
  readonly relativeLocktime: bigint;
}

interface SpentAnchor {
  readonly fields: PsbtInput<BitcoinTransaction>;
  /** How much of its commitment's sum is not yet accounted for. */
  left: bigint;
  lock: bigint;
}

/** Only the proof vouches for an input's anchor, so the packet's own word on it is not used. */
function proofOf({ proof: bytes, prevId, asset }: VirtualInput): AssetProof {
  if (!bytes?.length || !asset) throw refusal('missing-input-proof', 'It has no proof of its asset.');
  const proof = lastProof(readProofs(bytes));
  if (
    prevIdText(inputOf(proof).prevId) === prevIdText(prevId) &&
    equalBytes(encodeAsset(proof.asset), encodeAsset(asset))
  )
    return proof;
  throw refusal('wrong-asset', 'Its proof is that of another asset.');
}

function spentAnchor(input: VirtualInput, proof: AssetProof, network: BitcoinNetwork): SpentAnchor {
  const root = checkInclusion(proof, network);
  const { internalKey, commitment, outputIndex } = proof.inclusion;
  const taproot = anchorOutput(root, { publicKey: internalKey, tree: commitment?.sibling }, network);
  // The commitment is the first leaf, and no script to spend by.
  const leaves = leafProofs(taproot, network)
    .slice(1)
    .map(({ controlBlock, script, version }) => ({ controlBlock, script, version }));
  const fields = {
    ...input.prevId.outpoint,
    witnessUtxo: itemAt(proof.anchorTx.outputs, outputIndex),
    sighashType: input.anchorSighashType || undefined,
    derivations: input.anchorDerivations,
    tapDerivations: input.anchorTapDerivations,
    tapInternalKey: toXOnly(internalKey),
    tapMerkleRoot: taproot.merkleRoot,
    tapLeafScripts: leaves.length > 0 ? leaves : undefined,
  };
  return { fields, left: root.sum, lock: 0n };
}

/**
 * The bitcoin inputs under the assets spent. Spending one destroys each asset in it that no packet moves, so the
 * amounts moved must add up to the sum of its commitment.
 */
export function anchorInputs(
  inputs: readonly LockedInput[],
  network: BitcoinNetwork,
  options: SendOptions,
): PsbtInput<BitcoinTransaction>[] {
  const anchors = new Map<string, SpentAnchor>();
  const seen = new Set<string>();
  const account = (proof: AssetProof, anchor: SpentAnchor): void => {
    if (seen.size === seen.add(prevIdText(inputOf(proof).prevId)).size)
      throw refusal('duplicate-asset-input', 'An asset is spent twice.');
    anchor.left -= proof.asset.amount;
  };
  for (const { input, relativeLocktime } of inputs) {
    const name = formatOutpoint(input.prevId.outpoint);
    within(`Input ${name}`, {}, () => {
      const proof = proofOf(input);
      const found = spentAnchor(input, proof, network);
      const anchor = anchors.get(name) ?? found;
      anchor.lock = longerLock(anchor.lock, relativeLocktime);
      account(proof, anchor);
      anchors.set(name, anchor);
    });
  }
  for (const proof of (options.burned ?? []).map(lastProof)) {
    const anchor = anchors.get(formatOutpoint(anchorOutpoint(proof)));
    if (!isBurned(proof.asset, network))
      throw refusal('not-burned', 'An asset that is listed as burned is not burned.');
    checkInclusion(proof, network);
    if (anchor) account(proof, anchor);
  }
  return [...anchors].map(([name, { fields, left, lock }]) => {
    if (left === 0n || options.allowLostAssets)
      return { ...fields, sequence: lock === 0n ? SEQUENCE_REPLACEABLE : low32(lock) };
    throw refusal(
      'assets-left-behind',
      `The output ${name} holds ${left} more units of assets, which this send would destroy.`,
      {
        hint: 'List every asset of that output among the coins, and anchor all the packets together. To give the others up, pass allowLostAssets or --allow-lost-assets.',
      },
    );
  });
}
