import type { BitcoinNetwork } from '../../bitcoin/networks.ts';
import { equalBytes } from '../../bytes/bytes.ts';
import { within } from '../../bytes/error.ts';
import { toHex } from '../../bytes/text.ts';
import { toXOnly } from '../../keys/public-key.ts';
import { witnessProgramOf } from '../../script/templates.ts';
import { taprootOutput } from '../../taproot/output.ts';
import type { TapTree } from '../../taproot/tree.ts';
import { type Asset, isGenesisAsset, splitOf } from '../asset/asset.ts';
import type { AltLeaf } from '../asset/codec.ts';
import { anchorOutput, checkSibling } from '../commitment/anchor-output.ts';
import {
  altLeafAsset,
  type CommitmentProof,
  type CommitmentRoot,
  type Presence,
  provenRoot,
  spentMarker,
} from '../commitment/commitment.ts';
import type { AnchorProof, AssetProof, OutputProof, ScriptsProof } from '../proof/proof.ts';
import { refusal } from '../refusal.ts';

// That the asset is in one output of the anchor transaction, and in no other.

/** One output of the anchor transaction, and what the proof says of it. */
interface Opening {
  readonly proof: OutputProof;
  readonly script: Uint8Array;
  readonly network: BitcoinNetwork;
}

const MISMATCH = { included: 'not-included', excluded: 'not-excluded' } as const;

export function isTaproot(script: Uint8Array): boolean {
  const witness = witnessProgramOf(script);
  return witness?.version === 1 && witness.program.length === 32;
}

/** The markers that the asset's own output must hold. New assets and splits have no inputs of their own. */
export function spentMarkers(asset: Asset, network: BitcoinNetwork): AltLeaf[] {
  if (isGenesisAsset(asset) || splitOf(asset)) return [];
  return asset.witnesses.flatMap(({ prevId }) => (prevId ? [spentMarker(prevId, network)] : []));
}

function open<Result>(
  { anchorTx }: AssetProof,
  proof: OutputProof,
  network: BitcoinNetwork,
  check: (opening: Opening) => Result,
): Result {
  const output = proof.outputIndex;
  return within(`Output ${output}`, { output }, () => {
    const script = anchorTx.outputs[output]?.script;
    if (!script || !isTaproot(script))
      throw refusal('not-taproot-output', 'The anchor transaction has no such taproot output.');
    return check({ proof, script, network });
  });
}

function commitmentOf({ proof: { commitment, scripts } }: Opening): AnchorProof {
  if (commitment && !scripts) return commitment;
  throw refusal('invalid-commitment-proof', 'Its proof must be a commitment proof only.');
}

function checkPresence(
  opening: Opening,
  path: CommitmentProof,
  asset: Asset,
  presence: Presence,
  what: string,
): CommitmentRoot {
  const { proof, script, network } = opening;
  const key = { publicKey: proof.internalKey, tree: commitmentOf(opening).sibling };
  const stated = provenRoot(path, asset, presence);
  // Whatever version a proof states, tapd also tries version 0.
  const root = [stated, { ...stated, version: 0 }].find((each) =>
    equalBytes(anchorOutput(each, key, network).script, script),
  );
  if (root) return root;
  throw refusal(
    MISMATCH[presence],
    `The proof does not show that ${what} is ${presence === 'included' ? 'in' : 'absent from'} it.`,
  );
}

function checkMarkers(opening: Opening, expected: readonly AltLeaf[], presence: Presence): void {
  const wanted = new Map(expected.map((leaf) => [toHex(leaf.scriptKey), leaf]));
  const proved = new Set<AltLeaf>();
  for (const { scriptKey, proof } of commitmentOf(opening).markers ?? []) {
    const leaf = wanted.get(toHex(scriptKey));
    if (!leaf)
      throw refusal('foreign-stxo-proof', 'It has an STXO proof for something that the transfer does not spend.');
    checkPresence(opening, proof, altLeafAsset(leaf), presence, 'the marker of a spent input');
    proved.add(leaf);
  }
  if (proved.size < wanted.size) throw missingMarkers();
}

function missingMarkers(): Error {
  return refusal('missing-stxo-proof', 'An input has no STXO proof.');
}

/** The top of the tree, which must be shown whole: a leaf, or two nodes of which no leaf comes after a branch. */
function shownTree({ first, second, bip86 }: ScriptsProof): TapTree | undefined {
  if (first && second && (first.kind === 'leaf' || second.kind === 'branch')) {
    return { kind: 'branch', left: checkSibling(first), right: checkSibling(second) };
  }
  if (first?.kind === 'leaf') return checkSibling(first);
  if (bip86) return undefined;
  throw refusal('not-excluded', 'The proof does not show the top of its script tree.');
}

/** The commitment's version, if the output has one. */
function checkExclusion(opening: Opening, asset: Asset, markers: readonly AltLeaf[]): number[] {
  const { proof, script, network } = opening;
  if (proof.commitment || !proof.scripts) {
    const { version } = checkPresence(opening, commitmentOf(opening), asset, 'excluded', 'the asset');
    if (markers.length > 0) checkMarkers(opening, markers, 'excluded');
    return [version];
  }
  if (equalBytes(taprootOutput(toXOnly(proof.internalKey), shownTree(proof.scripts), network).script, script))
    return [];
  throw refusal('not-excluded', 'The proof does not show that it is free of assets.');
}

const hasMarkers = (proof: OutputProof | undefined): boolean => Boolean(proof?.commitment?.markers?.length);

function checkExclusions(proof: AssetProof, markers: readonly AltLeaf[], network: BitcoinNetwork): number[] {
  const { anchorTx, asset, inclusion, exclusions = [] } = proof;
  const others = anchorTx.outputs.flatMap(({ script }, index) =>
    isTaproot(script) && index !== inclusion.outputIndex ? [index] : [],
  );
  if (others.length === 0) return [];
  const covered = new Set(exclusions.map(({ outputIndex }) => outputIndex));
  const output = others.find((index) => !covered.has(index));
  if (output !== undefined)
    throw refusal('missing-exclusion-proof', `There is no proof that output ${output} does not hold the asset too.`, {
      output,
    });
  const wanted = proof.version === 1 || exclusions.some(hasMarkers) ? markers : [];
  const versions = exclusions.flatMap((each) =>
    open(proof, each, network, (opening) => checkExclusion(opening, asset, wanted)),
  );
  // tapd looks for STXO proofs in the first exclusion proof alone, and refuses version 1 without them.
  if (proof.version === 1 && markers.length > 0 && versions.length > 0 && !hasMarkers(exclusions[0]))
    throw missingMarkers();
  return versions;
}

/** Checks the asset's own output, and gives what that commits to. */
export function checkInclusion(proof: AssetProof, network: BitcoinNetwork): CommitmentRoot {
  return open(proof, proof.inclusion, network, (opening) =>
    checkPresence(opening, commitmentOf(opening), proof.asset, 'included', 'the asset'),
  );
}

function checkSplitRoot(proof: AssetProof, rootAsset: Asset, network: BitcoinNetwork): void {
  if (!proof.splitRoot)
    throw refusal('missing-split-root-proof', 'Nothing shows where the root asset of the split is anchored.');
  open(proof, proof.splitRoot, network, (opening) =>
    checkPresence(opening, commitmentOf(opening), rootAsset, 'included', "the split's root asset"),
  );
}

export function checkOutputs(proof: AssetProof, network: BitcoinNetwork): void {
  const { version } = checkInclusion(proof, network);
  const markers = spentMarkers(proof.asset, network);
  if (markers.length > 0 && (proof.version === 1 || hasMarkers(proof.inclusion))) {
    open(proof, proof.inclusion, network, (opening) => checkMarkers(opening, markers, 'included'));
  }
  const split = splitOf(proof.asset);
  if (split) checkSplitRoot(proof, split.rootAsset, network);
  if (checkExclusions(proof, markers, network).some((other) => (other === 2) !== (version === 2))) {
    throw refusal(
      'mixed-commitment-versions',
      "The anchor transaction's outputs mix the first commitment format with the current one.",
    );
  }
}
