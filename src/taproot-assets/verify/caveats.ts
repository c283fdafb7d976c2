import { isGenesisAsset, splitOf } from '../asset/asset.ts';
import type { AssetProof } from '../proof/proof.ts';
import type { Finding } from './report.ts';

// What the protocol's proofs leave open, for tapd as for us.

export const UNSPENT: Finding = {
  code: 'unspent',
  message: 'Only the chain can tell whether the last anchor output is still unspent.',
};

const SPLIT_ROOT_SHARE: Finding = {
  code: 'split-root-share',
  message:
    "The proof of a split's root bounds its amount by the sum that was split, and does not show the other shares.",
};

const NO_STXO_PROOFS: Finding = {
  code: 'no-stxo-proofs',
  message:
    'Without STXO proofs, which splits never have, a sender could have spent an input twice within one transaction.',
};

export function caveatsOf({ asset, inclusion, exclusions = [] }: AssetProof): Finding[] {
  const anchors = [inclusion, ...exclusions].flatMap(({ commitment }) => commitment ?? []);
  const isMarked = !splitOf(asset) && anchors.every(({ markers }) => markers?.length);
  return [
    ...(asset.splitRoot ? [SPLIT_ROOT_SHARE] : []),
    ...(isMarked || isGenesisAsset(asset) ? [] : [NO_STXO_PROOFS]),
  ];
}
