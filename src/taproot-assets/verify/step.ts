import type { BitcoinNetwork } from '../../bitcoin/networks.ts';
import { verifyMerkleProof } from '../../chain/merkle.ts';
import type { Outpoint } from '../../chain/shapes.ts';
import { formatOutpoint } from '../../chain/transaction.ts';
import {
  type Asset,
  checkAssetName,
  isSameKind,
  prevIdOf,
  rootAssetOf,
  splitOf,
  successorOf,
  TOMBSTONE_KEY,
  ZERO_OUTPOINT,
} from '../asset/asset.ts';
import { shiftPoint, withEvenY } from '../asset/keys.ts';
import type { AssetInput } from '../commitment/split.ts';
import { type AssetProof, anchorOutpoint } from '../proof/proof.ts';
import { refusal } from '../refusal.ts';
import { checkSplit, checkTransition, type Transition } from '../vm/vm.ts';
import { checkOutputs } from './outputs.ts';
import { checkReveals } from './reveals.ts';

// The checks of one proof that need neither the chain nor the proofs before it.

export function transitionOf({ asset, inclusion }: AssetProof, inputs: readonly AssetInput[]): Transition {
  const splits = splitOf(asset) ? [{ asset, anchorIndex: inclusion.outputIndex }] : [];
  return { asset: rootAssetOf(asset), splits, inputs };
}

/** An asset whose anchor stays unspent could be spent again. tapd asks this of the first input alone. */
function checkAnchorsSpent({ anchorTx, asset, previous, genesis }: AssetProof): void {
  const spent = new Set(anchorTx.inputs.map(formatOutpoint));
  const inputs = genesis
    ? []
    : rootAssetOf(asset).witnesses.flatMap(({ prevId }): Outpoint[] => (prevId ? [prevId.outpoint] : []));
  const unspent = [previous, ...inputs].map(formatOutpoint).find((outpoint) => !spent.has(outpoint));
  if (unspent) throw refusal('anchor-not-spent', `The anchor transaction does not spend ${unspent}.`);
}

function checkShares(proof: AssetProof): void {
  const { asset: root, splits: [split] = [] } = transitionOf(proof, []);
  if (split) checkSplit(split, root);
  if (split && !isSameKind(split.asset, root))
    throw refusal('mixed-assets', 'The split differs from its root asset in id or group.');
  const claimed = root.amount + (split?.asset.amount ?? 0n);
  if (root.splitRoot && claimed > root.splitRoot.sum) {
    throw refusal(
      'split-sum-mismatch',
      `The outputs of a split of ${root.splitRoot.sum} units hold ${claimed} or more.`,
    );
  }
}

export function checkInBlock(proof: AssetProof): void {
  if (verifyMerkleProof(anchorOutpoint(proof).txid, proof.merkleProof, proof.header.merkleRoot)) return;
  throw refusal('not-in-block', 'The merkle proof does not place the anchor transaction in its block.');
}

export function checkProofAlone(proof: AssetProof, network: BitcoinNetwork): void {
  if (proof.version !== 0 && proof.version !== 1)
    throw refusal('unknown-proof-version', `Proof version ${proof.version} is not known.`);
  checkAssetName(proof.asset.genesis.name);
  checkOutputs(proof, network);
  checkReveals(proof, network);
  checkAnchorsSpent(proof);
  checkShares(proof);
}

/** The transfer that proves ownership. It spends an outpoint that cannot exist, to a key that nobody has. */
export function ownershipTransfer(
  owned: Asset,
  challenge: Uint8Array | undefined,
  network: BitcoinNetwork,
): { input: AssetInput; asset: Asset } {
  const prevId = prevIdOf(owned, ZERO_OUTPOINT);
  const scriptKey = challenge ? withEvenY(shiftPoint(TOMBSTONE_KEY, challenge, network)) : TOMBSTONE_KEY;
  return {
    input: { prevId, asset: owned },
    asset: { ...successorOf(owned), scriptKey, witnesses: [{ prevId, stack: [] }] },
  };
}

export function checkOwnership(
  { asset: owned, ownershipWitness: stack }: AssetProof,
  challenge: Uint8Array | undefined,
  network: BitcoinNetwork,
): void {
  if (!stack)
    throw refusal('missing-ownership-witness', 'A challenge is given, and the proof has no witness of ownership.');
  const { input, asset } = ownershipTransfer(owned, challenge, network);
  checkTransition({ asset: { ...asset, witnesses: [{ prevId: input.prevId, stack }] }, inputs: [input] }, network);
}
