// Builds, edits and stores taproot trees of raw scripts, and computes their output keys and control blocks (BIP 341). A
// tree is at most 128 levels deep.
export { type ControlBlock, decodeControlBlock, encodeControlBlock, verifyControlBlock } from './control-block.ts';
export {
  cutTree,
  graftTree,
  hideNode,
  joinTrees,
  nodeAt,
  replaceNode,
  type Side,
  splitTree,
  type TreePath,
  treeNodes,
} from './edit.ts';
export { findLeafProof, type LeafProof, leafProofs, type TaprootOutput, taprootOutput } from './output.ts';
export { treeFromDepths, treeFromWeights, treeInBtcdShape } from './shapes.ts';
export { canBeTapscript, type TapscriptFitness } from './tapscript.ts';
export {
  type Branch,
  type HiddenNode,
  type LeafAtDepth,
  leafHash,
  type TapLeaf,
  type TapTree,
  type Tree,
  tapLeaf,
  treeHash,
  treeLeaves,
} from './tree.ts';
export { decodeTree, encodeTree } from './tree-codec.ts';
export { formatTree, parseTree } from './tree-text.ts';
export {
  type OutputKey,
  p2trScript,
  type TweakedKey,
  tweakPrivateKey,
  tweakPublicKey,
  UNSPENDABLE_KEY,
  unspendableKey,
} from './tweak.ts';
