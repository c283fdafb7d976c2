import { attempt, checkLimit, itemAt, TapwrightError, within } from '../bytes/error.ts';
import { ownBytes, toHex } from '../bytes/text.ts';
import type { Network } from '../chain/chain.ts';
import type { RelativeLock } from '../script/locktime.ts';
import { type LeafProof, leafProofs, taprootOutput } from '../taproot/output.ts';
import { treeInBtcdShape } from '../taproot/shapes.ts';
import { leafHash, tapLeaf } from '../taproot/tree.ts';
import { type OutputKey, UNSPENDABLE_KEY } from '../taproot/tweak.ts';
import { type Closure, decodeClosure, encodeClosure } from './closure.ts';
import { isShorter } from './delay.ts';
import { type ArkKey, arkKey } from './keys.ts';
import { arkPrefix } from './networks.ts';

/** One leaf of a VTXO script, with the control block that its witness needs. */
export interface VtxoLeaf extends LeafProof {
  /** Its place in the list, from 0. */
  readonly index: number;
  /** This is undefined if the script is not a closure. No server accepts such a leaf. */
  readonly closure: Closure | undefined;
}

/** A leaf whose script is known to be a closure. */
export type ClosureLeaf = VtxoLeaf & { readonly closure: Closure };

/** The taproot output of a VTXO. It has no key path, and its leaves are arranged as btcd arranges a list. */
export interface VtxoScript {
  readonly network: Network;
  /** In the order of the list, which decides the address. */
  readonly leaves: readonly VtxoLeaf[];
  /** The root of the tree, with which the unspendable key is tweaked. */
  readonly merkleRoot: Uint8Array;
  readonly outputKey: OutputKey;
  /** The scriptPubKey. */
  readonly script: Uint8Array;
}

const MAX_VTXO_LEAVES = 1000;

export function checkLeafCount({ length }: readonly unknown[]): void {
  if (length === 0) throw new TapwrightError('invalid-tree', 'A VTXO script needs at least one closure.');
  checkLimit(length, MAX_VTXO_LEAVES, 'leaves in a VTXO script');
}

export function inLeaf<Result>(leaf: number, work: () => Result): Result {
  return within(`Leaf ${leaf}`, { leaf }, work);
}

/**
 * Builds a VTXO script from the list of tapscripts, as bytes or hex, that wallets and servers exchange. It accepts any
 * tapscript, so pass someone else's list to `validateVtxoScript` and `vtxoWarnings` before you pay to it.
 */
export function decodeVtxoScript(tapscripts: readonly (Uint8Array | string)[], network: Network): VtxoScript {
  arkPrefix(network);
  checkLeafCount(tapscripts);
  const listed = tapscripts.map((script, index) => inLeaf(index, () => tapLeaf(ownBytes(script), network)));
  const output = taprootOutput(UNSPENDABLE_KEY, treeInBtcdShape(listed), network);
  // A script that stands twice gets its shorter proof.
  const deepestFirst = leafProofs(output, network).sort((a, b) => b.depth - a.depth);
  const proofs = new Map(deepestFirst.map((proof) => [toHex(proof.hash), proof]));
  const leaves = listed.map((leaf, index): VtxoLeaf => {
    const closure = attempt(() => decodeClosure(leaf.script, network));
    const proof = proofs.get(toHex(leafHash(leaf, network))) as LeafProof;
    return { ...proof, index, closure: closure instanceof TapwrightError ? undefined : closure };
  });
  return {
    network,
    leaves,
    merkleRoot: output.merkleRoot as Uint8Array,
    outputKey: output.outputKey,
    script: output.script,
  };
}

/** Returns the tapscripts of a VTXO script in order. Store them, because a spend needs them. */
export function encodeVtxoScript(vtxo: VtxoScript): Uint8Array[] {
  return vtxo.leaves.map(({ script }) => script);
}

/** Builds a VTXO script from up to 1,000 closures. Their order decides the address. */
export function createVtxoScript(closures: readonly Closure<ArkKey>[], network: Network): VtxoScript {
  checkLeafCount(closures);
  const scripts = closures.map((closure, index) => inLeaf(index, () => encodeClosure(closure, network)));
  return decodeVtxoScript(scripts, network);
}

/** The keys and the exit delay for `defaultVtxoScript`. */
export interface DefaultVtxoTerms {
  readonly owner: ArkKey;
  readonly server: ArkKey;
  readonly exitDelay: RelativeLock;
}

/** Builds the usual VTXO script. The owner can spend it alone after the delay, or with the server at any time. */
export function defaultVtxoScript(terms: DefaultVtxoTerms, network: Network): VtxoScript {
  const owner = arkKey(terms.owner, network, "The owner's key");
  const server = arkKey(terms.server, network, "The server's key");
  // Without a delay the first closure would be no exit.
  if (!terms.exitDelay) throw new TapwrightError('invalid-lock', 'The default VTXO script needs an exit delay.');
  return createVtxoScript([{ keys: [owner], delay: terms.exitDelay }, { keys: [owner, server] }], network);
}

/** Returns the leaves whose closures have no delay. These are spent together with the server. */
export function forfeitLeaves(vtxo: VtxoScript): ClosureLeaf[] {
  return vtxo.leaves.filter((leaf): leaf is ClosureLeaf => leaf.closure !== undefined && !leaf.closure.delay);
}

/** Returns the leaves whose closures have a delay. These are spent on chain. */
export function exitLeaves(vtxo: VtxoScript): ClosureLeaf[] {
  return vtxo.leaves.filter((leaf): leaf is ClosureLeaf => leaf.closure?.delay !== undefined);
}

/**
 * Returns the shortest exit delay, or undefined if there is no exit. As in arkd, a block counts as one second unless
 * you set `blockSeconds`.
 */
export function smallestExitDelay(
  vtxo: VtxoScript,
  options: { readonly blockSeconds?: number | undefined } = {},
): RelativeLock | undefined {
  const delays = exitLeaves(vtxo).flatMap(({ closure }) => closure.delay ?? []);
  if (delays.length === 0) return undefined;
  return delays.reduce((least, next) => (isShorter(next, least, options.blockSeconds) ? next : least));
}

/** Returns the leaf with the longest script and control block. Use it to estimate a fee before you know the path. */
export function largestLeaf(vtxo: VtxoScript): VtxoLeaf {
  const { leaves } = vtxo;
  const size = ({ script, controlBlock }: VtxoLeaf): number => script.length + controlBlock.length;
  return leaves.reduce((largest, next) => (size(next) > size(largest) ? next : largest), itemAt(leaves, 0, 'leaf'));
}
