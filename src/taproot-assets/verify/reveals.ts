import type { BitcoinNetwork } from '../../bitcoin/networks.ts';
import { equalBytes } from '../../bytes/bytes.ts';
import { formatOutpoint } from '../../chain/transaction.ts';
import { ASSET_TYPE, isGenesisAsset, tapAssetIdOf } from '../asset/asset.ts';
import { revealedGroupKey } from '../asset/group.ts';
import { metaHash } from '../asset/meta.ts';
import type { AssetProof } from '../proof/proof.ts';
import { refusal } from '../refusal.ts';

// What the proof of a minting shows of the asset's id, its metadata and its group key.

function checkGenesis({ asset, genesis, meta, previous, inclusion }: AssetProof): void {
  if (!genesis) throw refusal('missing-genesis-reveal', 'The asset is new, and its genesis is not shown.');
  if (formatOutpoint(genesis.outpoint) !== formatOutpoint(previous)) {
    throw refusal('genesis-outpoint-mismatch', 'The genesis and the proof name different outpoints as spent.');
  }
  if (!equalBytes(metaHash(meta), genesis.metaHash)) {
    throw meta
      ? refusal('meta-mismatch', 'The metadata is not what the genesis commits to.')
      : refusal('missing-meta-reveal', 'The genesis commits to metadata that is not shown.');
  }
  if (genesis.outputIndex !== inclusion.outputIndex)
    throw refusal('genesis-output-mismatch', 'The asset is minted in another output than its genesis names.');
  if (!equalBytes(tapAssetIdOf(genesis), tapAssetIdOf(asset.genesis)))
    throw refusal('genesis-mismatch', "The genesis that is shown is not the asset's.");
  if (genesis.type !== ASSET_TYPE.NORMAL && asset.amount !== 1n)
    throw refusal('invalid-genesis', `A collectible is minted as ${asset.amount} units.`);
}

function checkGroup({ asset, group }: AssetProof, network: BitcoinNetwork): void {
  if (!group) return;
  if (!asset.groupKey) throw refusal('unexpected-reveal', 'A group key is shown for an asset that is in no group.');
  if (equalBytes(revealedGroupKey(group, tapAssetIdOf(asset.genesis), network), asset.groupKey)) return;
  throw refusal('group-key-mismatch', "What is shown of the group key does not give the asset's.");
}

export function checkReveals(proof: AssetProof, network: BitcoinNetwork): void {
  if (isGenesisAsset(proof.asset)) {
    checkGenesis(proof);
    checkGroup(proof, network);
  } else if (proof.genesis || proof.meta || proof.group) {
    throw refusal('unexpected-reveal', 'Only the proof of a minting shows a genesis, metadata or a group key.');
  }
}
