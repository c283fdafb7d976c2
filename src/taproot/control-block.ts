import { equalBytes } from '../bytes/bytes.ts';
import { attempt, TapwrightError } from '../bytes/error.ts';
import { Writer } from '../bytes/writer.ts';
import type { Network } from '../chain/chain.ts';
import type { XOnlyKey } from '../keys/public-key.ts';
import { branchHash, leafHash, MAX_TREE_DEPTH, treeTooDeep } from './tree.ts';
import { tweakPublicKey } from './tweak.ts';

/** The proof that a leaf is in an output's tree, which a script path spend puts in its witness (BIP 341). */
export interface ControlBlock {
  readonly leafVersion: number;
  readonly parity: 0 | 1;
  /** The internal key, which only `verifyControlBlock` checks against the curve. */
  readonly internalKey: Uint8Array;
  /** Sibling hashes from the leaf upwards. */
  readonly path: readonly Uint8Array[];
}

export function controlBlockSize(depth: number): number {
  return 33 + 32 * depth;
}

/** BIP 341 keeps the low bit of a control block's first byte for the parity, so no spend reveals an odd version. */
export function isProvableVersion(leafVersion: number): boolean {
  return (leafVersion & 0xfe) === leafVersion;
}

/** Decodes a control block. It checks only the length. */
export function decodeControlBlock(bytes: Uint8Array): ControlBlock {
  const depth = (bytes.length - 33) / 32;
  if (!Number.isInteger(depth) || depth < 0 || depth > MAX_TREE_DEPTH) {
    const message = `A control block is 33 bytes and up to ${MAX_TREE_DEPTH} hashes of 32, not ${bytes.length} bytes.`;
    throw new TapwrightError('invalid-control-block', message);
  }
  const first = bytes[0] as number;
  return {
    leafVersion: first & 0xfe,
    parity: first & 1 ? 1 : 0,
    internalKey: bytes.subarray(1, 33),
    path: Array.from({ length: depth }, (_, at) => bytes.subarray(controlBlockSize(at), controlBlockSize(at + 1))),
  };
}

/** Serializes a control block for a witness. */
export function encodeControlBlock(control: ControlBlock): Uint8Array {
  const { leafVersion, parity, internalKey, path } = control;
  if (path.length > MAX_TREE_DEPTH) throw treeTooDeep();
  if (!isProvableVersion(leafVersion)) {
    throw new TapwrightError('invalid-leaf-version', `A leaf version is an even byte, not ${leafVersion}.`);
  }
  const writer = new Writer(controlBlockSize(path.length));
  writer.u8(leafVersion | parity).fixed(internalKey, 32, 'An internal key');
  for (const hash of path) writer.fixed(hash, 32, 'A sibling hash');
  return writer.finish();
}

/** The merkle root that a control block's path gives for the leaf with this hash. */
export function controlBlockRoot({ path }: ControlBlock, hashOfLeaf: Uint8Array, network: Network): Uint8Array {
  return path.reduce((node, sibling) => branchHash(node, sibling, network), hashOfLeaf);
}

/** Tells whether the control block proves that `outputKey` commits to `script`. */
export function verifyControlBlock(
  control: ControlBlock,
  script: Uint8Array,
  outputKey: Uint8Array,
  network: Network,
): boolean {
  // One built in code may be none that a witness can hold.
  if (control.path.length > MAX_TREE_DEPTH || !isProvableVersion(control.leafVersion)) return false;
  const root = controlBlockRoot(control, leafHash({ script, version: control.leafVersion }, network), network);
  const tweaked = attempt(() => tweakPublicKey(control.internalKey as XOnlyKey, root, network));
  if (tweaked instanceof TapwrightError) return false;
  return tweaked.parity === control.parity && equalBytes(tweaked.outputKey, outputKey);
}
