import { type BitcoinNetwork, bitcoin } from '../../bitcoin/networks.ts';
import { equalBytes, startsWithBytes } from '../../bytes/bytes.ts';
import { TapwrightError } from '../../bytes/error.ts';
import { sha256 } from '../../bytes/hash.ts';
import { utf8Bytes } from '../../bytes/text.ts';
import { Writer } from '../../bytes/writer.ts';
import { toXOnly } from '../../keys/public-key.ts';
import { type TaprootOutput, taprootOutput } from '../../taproot/output.ts';
import { type TapLeaf, type TapTree, tapLeaf, treeHash } from '../../taproot/tree.ts';
import type { AssetKey } from '../asset/keys.ts';
import { type Codec, limited, MAX_RECORD_SIZE } from '../tlv/values.ts';
import type { CommitmentRoot } from './commitment.ts';

// A commitment is a taproot leaf: alone, or beside one sibling at the top of the tree.

const COMMITMENT_SCRIPT_SIZE = 73;
const firstMarker = (): Uint8Array => sha256(utf8Bytes('taproot-assets'));
const currentMarker = (): Uint8Array => sha256(utf8Bytes('taproot-assets:194243'));

export function commitmentLeaf({ version, hash, sum }: CommitmentRoot, network: BitcoinNetwork): TapLeaf {
  const writer = new Writer(COMMITMENT_SCRIPT_SIZE);
  if (version === 2) writer.bytes(currentMarker()).u8(version);
  else if (version === 0 || version === 1) writer.u8(version).bytes(firstMarker());
  else throw new TapwrightError('unknown-commitment-version', `Commitment version ${version} is not known.`);
  return tapLeaf(writer.fixed(hash, 32, 'A root hash').u64be(sum).finish(), network);
}

function isCommitmentScript(script: Uint8Array): boolean {
  if (script.length !== COMMITMENT_SCRIPT_SIZE) return false;
  return (script[0] as number) <= 1
    ? equalBytes(script.subarray(1, 33), firstMarker())
    : startsWithBytes(script, currentMarker());
}

function hiddenSibling(): TapwrightError {
  return new TapwrightError(
    'hidden-sibling',
    'A proof must show that this node is not an asset commitment, and its hash alone cannot show that.',
    {
      hint: 'Give the leaf, or a branch of its two hashes.',
    },
  );
}

/** Refuses a node near the top of a tree that is, or could be, a second commitment. */
export function checkSibling(sibling: TapTree): TapTree {
  if (sibling.kind === 'hidden') throw hiddenSibling();
  if (sibling.kind === 'branch' || !isCommitmentScript(sibling.script)) return sibling;
  throw new TapwrightError('sibling-is-commitment', 'A script beside the commitment is itself an asset commitment.');
}

/** As much of a node as shows what it is: a leaf whole, or a branch's two hashes. */
export const siblingCodec: Codec<TapTree> = limited(
  {
    read(reader): TapTree {
      const type = reader.u8();
      if (type === 0) return { kind: 'leaf', version: reader.u8(), script: reader.varBytes() };
      if (type !== 1) throw new TapwrightError('invalid-sibling', `A tapscript node has type 0 or 1, not ${type}.`);
      return {
        kind: 'branch',
        left: { kind: 'hidden', hash: reader.bytes(32) },
        right: { kind: 'hidden', hash: reader.bytes(32) },
      };
    },
    write(writer, node) {
      if (node.kind === 'hidden') throw hiddenSibling();
      if (node.kind === 'leaf') return writer.u8(0).u8(node.version).varBytes(node.script);
      return writer.u8(1).bytes(treeHash(node.left, bitcoin)).bytes(treeHash(node.right, bitcoin));
    },
  },
  MAX_RECORD_SIZE,
);

/** Builds the taproot output that anchors a commitment. `key.tree` becomes the commitment's tapscript sibling. */
export function anchorOutput(root: CommitmentRoot, key: AssetKey, network: BitcoinNetwork): TaprootOutput {
  const { publicKey, tree } = key;
  const left = commitmentLeaf(root, network);
  return taprootOutput(toXOnly(publicKey), tree ? { kind: 'branch', left, right: checkSibling(tree) } : left, network);
}
