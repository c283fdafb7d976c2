export {
  type AddressRequest,
  type AssetAddress,
  addressOutputScript,
  createAssetAddress,
  formatAssetAddress,
  parseAssetAddress,
} from './address.ts';
export type { AnchorPlan } from './anchor/plan.ts';
export { anchorProofs } from './anchor/proofs.ts';
export { type AnchorFunding, anchorPsbt, checkAnchorPsbt, fundAnchor } from './anchor/psbt.ts';
export { planSend } from './anchor/send.ts';
export {
  ASSET_TYPE,
  type Asset,
  type AssetWitness,
  assetIdOf,
  type Genesis,
  type PrevId,
  parseTapAssetId,
  type TapAssetId,
} from './asset/asset.ts';
export { type AltLeaf, decodeAsset, encodeAsset } from './asset/codec.ts';
export type { AssetGroup } from './asset/group.ts';
export { type AssetKey, burnKey, isBurned, scriptKeyOf, uniqueAssetKey } from './asset/keys.ts';
export { type AssetMeta, assetDecimals, META_TYPE } from './asset/meta.ts';
export { anchorOutput } from './commitment/anchor-output.ts';
export {
  type CommitmentRoot,
  commitAssets,
  proveAsset,
  provenRoot,
  type TapCommitment,
} from './commitment/commitment.ts';
export {
  createMint,
  groupPsbt,
  type Mint,
  type MintRequest,
  type NewAsset,
  planMint,
  signMint,
  withGroupWitness,
} from './mint.ts';
export { simnet } from './networks.ts';
export { decodeVirtualPacket, encodeVirtualPacket, formatVirtualPacket, readVirtualPacket } from './packet/codec.ts';
export {
  type AssetCoin,
  type AssetPayee,
  type InteractivePayment,
  packetForAddresses,
  packetForInteractiveSend,
  packetForOwnership,
  virtualInput,
} from './packet/create.ts';
export { OUTPUT_TYPE, type VirtualInput, type VirtualOutput, type VirtualPacket } from './packet/packet.ts';
export { appendProof, type Confirmation, confirmProof } from './proof/append.ts';
export { decodeProof, decodeProofFile, encodeProof, encodeProofFile, readProofs } from './proof/codec.ts';
export { type AssetProof, anchorOutpoint, inputOf, lastProof, type ProofFile } from './proof/proof.ts';
export { type AssetFunding, fundVirtualPacket } from './send/fund.ts';
export { proveOwnership } from './send/ownership.ts';
export { prepareOutputs } from './send/prepare.ts';
export { finalizeVirtualPacket, signVirtualPacket, signVirtualPacketWith, virtualPsbts } from './send/sign.ts';
export type { SumLeaf, SumNode } from './tree/node.ts';
export { decodeSumProof, encodeSumProof, type SumProof, verifySumProof } from './tree/sum-proof.ts';
export {
  deleteLeaf,
  EMPTY_SUM_TREE,
  findLeaf,
  insertLeaf,
  proveLeaf,
  type SumTree,
  sumTreeRoot,
} from './tree/sum-tree.ts';
export { explainHistory } from './verify/explain.ts';
export { readChainView } from './verify/headers-file.ts';
export { verifyHistory } from './verify/history.ts';
export type { ChainView, HistoryOptions, HistoryReport } from './verify/report.ts';
export { type Transition, type TransitionReport, verifyTransition } from './vm/vm.ts';
