// Mints, sends and verifies Taproot Assets in tapd's formats, without a daemon. An asset cannot be spent without its
// proof file, and spending its anchor output as plain bitcoin destroys it.

export {
  type AddressRequest,
  type AssetAddress,
  addressOutputScript,
  createAssetAddress,
  formatAssetAddress,
  parseAssetAddress,
} from './address.ts';
export type { AnchorPlan } from './anchor/plan.ts';
export { type AnchorProofOptions, anchorProofs } from './anchor/proofs.ts';
export { type AnchorFunding, anchorPsbt, checkAnchorPsbt, fundAnchor } from './anchor/psbt.ts';
export { planSend } from './anchor/send.ts';
export type { SendOptions } from './anchor/send-inputs.ts';
export {
  ASSET_TYPE,
  type Asset,
  type AssetWitness,
  type Genesis,
  type PrevId,
  parseTapAssetId,
  type TapAssetId,
  tapAssetIdOf,
} from './asset/asset.ts';
export { type AltLeaf, decodeAsset, encodeAsset } from './asset/codec.ts';
export type { AssetGroup, GroupReveal } from './asset/group.ts';
export { type AssetKey, burnKey, isBurned, scriptKeyOf, uniqueAssetKey } from './asset/keys.ts';
export { type AssetMeta, assetDecimals, META_TYPE } from './asset/meta.ts';
export { anchorOutput } from './commitment/anchor-output.ts';
export {
  type CommitmentOptions,
  type CommitmentProof,
  type CommitmentRoot,
  commitAssets,
  findAsset,
  proveCommitment,
  provenRoot,
  type TapCommitment,
} from './commitment/commitment.ts';
export type { AssetInput, SplitAsset } from './commitment/split.ts';
export {
  createMint,
  groupPsbt,
  type Mint,
  type MintedAsset,
  type MintRequest,
  type NewAsset,
  planMint,
  signMint,
  withGroupWitness,
} from './mint.ts';
export { simnet } from './networks.ts';
export {
  decodeVirtualPacket,
  encodeVirtualPacket,
  formatVirtualPacket,
  packetPsbt,
  readVirtualPacket,
} from './packet/codec.ts';
export {
  type AssetCoin,
  type AssetPayee,
  type InteractivePayment,
  type OwnershipOptions,
  packetForAddresses,
  packetForInteractiveSend,
  packetForOwnership,
  virtualInput,
} from './packet/create.ts';
export {
  findVirtualOutput,
  OUTPUT_TYPE,
  type VirtualInput,
  type VirtualOutput,
  type VirtualPacket,
} from './packet/packet.ts';
export { appendProof, type Confirmation, confirmProof } from './proof/append.ts';
export { decodeProof, decodeProofFile, encodeProof, encodeProofFile, readProofs } from './proof/codec.ts';
export {
  type AssetProof,
  anchorOutpoint,
  inputOf,
  lastProof,
  type OutputProof,
  type ProofFile,
} from './proof/proof.ts';
export { type AssetFunding, fundVirtualPacket } from './send/fund.ts';
export { proveOwnership } from './send/ownership.ts';
export { prepareOutputs } from './send/prepare.ts';
export type { PacketReview } from './send/review.ts';
export {
  finalizeVirtualPacket,
  type PacketFinalizeResult,
  type PacketSignResult,
  signVirtualPacket,
  signVirtualPacketWith,
  virtualPsbts,
} from './send/sign.ts';
export type { TlvRecord } from './tlv/records.ts';
export type { SumLeaf, SumNode, SumRoot } from './tree/node.ts';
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
export { explainHistory, type HistoryStep } from './verify/explain.ts';
export { readChainView } from './verify/headers-file.ts';
export { verifyHistory } from './verify/history.ts';
export type { ChainView, ClaimedBlock, Finding, HistoryOptions, HistoryReport } from './verify/report.ts';
export type { TransferTiming } from './vm/locks.ts';
export { type Transition, type TransitionOptions, type TransitionReport, verifyTransition } from './vm/vm.ts';
