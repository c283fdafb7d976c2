import { equalBytes } from '../bytes/bytes.ts';
import { checkLimit, TapwrightError } from '../bytes/error.ts';
import { sha256 } from '../bytes/hash.ts';
import { Reader, readAll } from '../bytes/reader.ts';
import { ownBytes } from '../bytes/text.ts';
import { Writer } from '../bytes/writer.ts';
import { checkLeafVersion, MAX_STORED_NODES, MAX_TREE_DEPTH, type TapTree, treeTooDeep } from './tree.ts';

// A stored format: the magic, a version, the nodes with each parent first, and a checksum.

/** "tree" and 0xff, which no UTF-8 text holds. */
const MAGIC = /* @__PURE__ */ Uint8Array.of(0x74, 0x72, 0x65, 0x65, 0xff);
const VERSION = 1;
const TAGS = { branch: 0, leaf: 1, hidden: 2 } as const;
/** Nearly any damage to a script or a hash leaves a well-formed tree, which has another address. */
const CHECKSUM_SIZE = 4;

function checksumOf(bytes: Uint8Array): Uint8Array {
  return sha256(bytes).subarray(0, CHECKSUM_SIZE);
}

/** Gives a check to call for each node, so that all that can be written can also be read. */
function nodeLimits(): (depth: number) => void {
  let count = 0;
  return (depth) => {
    if (depth > MAX_TREE_DEPTH) throw treeTooDeep();
    checkLimit(++count, MAX_STORED_NODES, 'nodes in a tree');
  };
}

/**
 * Serializes a tree in tapwright's own binary format, which keeps hidden nodes and leaf versions. It does not store the
 * internal key or the network, so back those up too.
 *
 * The format is the text `tree`, the byte ff, the version (1), the root node, and the first four bytes of the SHA-256
 * of all those. A branch is 00 and its two children. A leaf is 01, its version, a CompactSize and its script. A hidden
 * node is 02 and its hash.
 */
export function encodeTree(tree: TapTree): Uint8Array {
  const writer = new Writer().bytes(MAGIC).u8(VERSION);
  const check = nodeLimits();
  const write = (node: TapTree, depth: number): void => {
    check(depth);
    writer.u8(TAGS[node.kind]);
    if (node.kind === 'leaf') writer.u8(checkLeafVersion(node.version)).varBytes(node.script);
    else if (node.kind === 'hidden') writer.fixed(node.hash, 32, "A hidden node's hash");
    else for (const child of [node.left, node.right]) write(child, depth + 1);
  };
  write(tree, 0);
  return writer.bytes(checksumOf(writer.view())).finish();
}

function readNode(reader: Reader, depth: number, check: (depth: number) => void): TapTree {
  check(depth);
  const { offset } = reader;
  switch (reader.u8()) {
    case TAGS.branch:
      return { kind: 'branch', left: readNode(reader, depth + 1, check), right: readNode(reader, depth + 1, check) };
    case TAGS.leaf:
      return { kind: 'leaf', version: checkLeafVersion(reader.u8()), script: reader.varBytes() };
    case TAGS.hidden:
      return { kind: 'hidden', hash: reader.bytes(32) };
    default:
      throw new TapwrightError('invalid-tree', `The node at offset ${offset} is of no known kind.`, { offset });
  }
}

/** Decodes what `encodeTree` wrote, from bytes or hex. Damaged data throws `bad-checksum`. */
export function decodeTree(data: Uint8Array | string): TapTree {
  const bytes = ownBytes(data);
  if (!equalBytes(bytes.subarray(0, MAGIC.length), MAGIC)) {
    throw new TapwrightError('invalid-tree', 'The data does not start as a stored tree does.');
  }
  const version = new Reader(bytes.subarray(MAGIC.length)).u8();
  if (version !== VERSION) {
    throw new TapwrightError('unknown-version', `The tree has version ${version}, and this release reads ${VERSION}.`, {
      hint: 'A later release of tapwright may read it.',
    });
  }
  const body = bytes.subarray(0, -CHECKSUM_SIZE);
  if (!equalBytes(checksumOf(body), bytes.subarray(-CHECKSUM_SIZE))) {
    throw new TapwrightError('bad-checksum', "The tree's checksum does not match, so it is damaged.", {
      hint: 'Check that it was copied whole.',
    });
  }
  return readAll(body, (reader) => {
    reader.bytes(MAGIC.length + 1);
    return readNode(reader, 0, nodeLimits());
  });
}
