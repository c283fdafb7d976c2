import { addressOf } from '../address/address.ts';
import { toBase58Check } from '../bytes/base58.ts';
import { checkBytes, checkLength, concatBytes, equalBytes } from '../bytes/bytes.ts';
import { checkInteger, checkLimit, TapwrightError } from '../bytes/error.ts';
import type { HashFunction } from '../bytes/hash.ts';
import { formatId } from '../bytes/ids.ts';
import type { JsonObject } from '../bytes/json.ts';
import { Reader, readAll } from '../bytes/reader.ts';
import { toHex } from '../bytes/text.ts';
import { type Writer, writeAll } from '../bytes/writer.ts';
import type { Network, TransactionForm } from '../chain/chain.ts';
import type { Output, Transaction } from '../chain/shapes.ts';
import { encodeOutput, encodeTransaction } from '../chain/transaction.ts';
import { formatPath, type KeyOrigin } from '../keys/path.ts';
import { parsePublicKey } from '../keys/public-key.ts';
import { formatSighashType } from '../keys/sighash-type.ts';
import { decodeControlBlock } from '../taproot/control-block.ts';
import { treeFromDepths } from '../taproot/shapes.ts';
import { leafHash, type TapLeaf, type TapTree, treeLeaves } from '../taproot/tree.ts';
import type { ValueCodec } from './field.ts';
import type {
  Derivation,
  PartialSignature,
  Preimage,
  TapDerivation,
  TapLeafScript,
  TapScriptSignature,
  XpubDerivation,
} from './psbt.ts';

// The kinds of value that rows are made of.

export function invalidField(message: string): TapwrightError {
  return new TapwrightError('invalid-psbt-field', message);
}

/** Bytes as they are, once `check` has passed them. */
export function checkedBytes(check: (bytes: Uint8Array, network: Network) => unknown): ValueCodec<Uint8Array> {
  return {
    decode(value, network) {
      check(value, network);
      return value;
    },
    encode: (value) => checkBytes(value, 'The value'),
    show: toHex,
  };
}

export const bytes = checkedBytes(() => undefined);
export const bytes32 = checkedBytes((value) => checkLength(value, 32, 'The value'));
export const id: ValueCodec<Uint8Array> = { ...bytes32, show: formatId };

function numeric<Item extends number | bigint>(
  size: number | undefined,
  read: (reader: Reader) => Item,
  write: (writer: Writer, item: Item) => unknown,
): ValueCodec<Item> {
  return {
    decode: (value) => readAll(size === undefined ? value : checkLength(value, size, 'The value'), read),
    encode: (item) => writeAll((writer) => write(writer, item)),
    show: (item) => (typeof item === 'bigint' ? String(item) : (item as number)),
  };
}

export const u8 = numeric<number>(
  1,
  (reader) => reader.u8(),
  (writer, item) => writer.u8(item),
);
export const u32 = numeric<number>(
  4,
  (reader) => reader.u32(),
  (writer, item) => writer.u32(item),
);
export const i64 = numeric<bigint>(
  8,
  (reader) => reader.i64(),
  (writer, item) => writer.i64(item),
);
export const u64 = numeric<bigint>(
  8,
  (reader) => reader.u64(),
  (writer, item) => writer.u64(item),
);
export const count = numeric<number>(
  undefined,
  (reader) => reader.compactSize(),
  (writer, item) => writer.compactSize(item),
);

export function bounded(codec: ValueCodec<number>, min: number, max: number): ValueCodec<number> {
  return { ...codec, decode: (...entry) => checkInteger(codec.decode(...entry), min, max, 'The value') };
}

export const sighashType: ValueCodec<number> = {
  ...u32,
  show: (type, { chain }) => formatSighashType(type, chain.sighashTypes),
};

export const stack: ValueCodec<readonly Uint8Array[]> = {
  decode: (value) => readAll(value, (reader) => reader.stack()),
  encode: (items) => writeAll((writer) => writer.stack(items)),
  show: (items) => items.map(toHex),
};

export function transaction(form: TransactionForm): ValueCodec<Transaction> {
  return {
    decode: (value, { chain }) => readAll(value, (reader) => chain.readTransaction(reader, form)),
    encode: (tx, network) => encodeTransaction(tx, network, form),
    show: (tx, network) => ({
      txid: formatId(network.chain.txid(tx)),
      hex: toHex(encodeTransaction(tx, network, form)),
    }),
  };
}

export const output: ValueCodec<Output> = {
  decode: (value, { chain }) => readAll(value, (reader) => chain.readOutput(reader)),
  encode: encodeOutput,
  show: (spent, network) => ({
    amount: network.chain.amountOf(spent)?.toString(),
    script: toHex(spent.script),
    address: addressOf(spent.script, network),
  }),
};

/** A fingerprint, then path steps to the end of the data. */
function readOrigin(reader: Reader): KeyOrigin {
  if (reader.remaining === 0 || reader.remaining % 4 !== 0) {
    throw invalidField(`A key origin is a fingerprint and path steps of 4 bytes each, not ${reader.remaining} bytes.`);
  }
  const fingerprint = reader.bytes(4);
  const path: number[] = [];
  while (reader.remaining > 0) path.push(reader.u32());
  return { fingerprint, path };
}

function writeOrigin(writer: Writer, { fingerprint, path }: KeyOrigin): void {
  writer.fixed(fingerprint, 4, 'A fingerprint');
  for (const step of path) writer.u32(step);
}

export function showOrigin({ fingerprint, path }: KeyOrigin): JsonObject {
  return { fingerprint: toHex(fingerprint), path: formatPath(path) };
}

/** Core also reads hybrid keys (06, 07), which old coins can have. */
function checkPoint(key: Uint8Array, { curve }: Network): Uint8Array {
  return key.length === 65 && curve.isPoint(key) ? key : parsePublicKey(key, curve);
}

export const derivation: ValueCodec<Derivation> = {
  decode: (value, network, key) => ({ publicKey: checkPoint(key, network), ...readOrigin(new Reader(value)) }),
  encode: (item) => writeAll((writer) => writeOrigin(writer, item)),
  keyData: ({ publicKey }) => publicKey,
  show: (item) => ({ publicKey: toHex(item.publicKey), ...showOrigin(item) }),
};

export const tapDerivation: ValueCodec<TapDerivation> = {
  decode(value, _, key) {
    const reader = new Reader(value);
    const leafHashes = reader.list(() => reader.bytes(32), 32);
    return { publicKey: checkLength(key, 32, 'An x-only key'), leafHashes, ...readOrigin(reader) };
  },
  encode: (item) =>
    writeAll((writer) =>
      writeOrigin(
        writer.list(item.leafHashes, (_, hash) => writer.fixed(hash, 32, 'A leaf hash')),
        item,
      ),
    ),
  keyData: ({ publicKey }) => publicKey,
  show: (item) => ({ publicKey: toHex(item.publicKey), ...showOrigin(item), leafHashes: item.leafHashes.map(toHex) }),
};

export const xpubDerivation: ValueCodec<XpubDerivation> = {
  decode(value, network, key) {
    parsePublicKey(checkLength(key, 78, 'An extended key').subarray(45), network.curve);
    return { xpub: key, ...readOrigin(new Reader(value)) };
  },
  encode: (item) => writeAll((writer) => writeOrigin(writer, item)),
  keyData: ({ xpub }) => xpub,
  show: (item) => ({ xpub: toBase58Check(item.xpub), ...showOrigin(item) }),
};

export const partialSignature: ValueCodec<PartialSignature> = {
  decode: (signature, network, key) => ({ publicKey: checkPoint(key, network), signature }),
  encode: ({ signature }) => signature,
  keyData: ({ publicKey }) => publicKey,
  show: ({ publicKey, signature }) => ({ publicKey: toHex(publicKey), signature: toHex(signature) }),
};

export const tapSignature = checkedBytes(({ length }) => {
  if (length !== 64 && length !== 65) throw invalidField(`A taproot signature is 64 or 65 bytes, not ${length}.`);
});

export const tapScriptSignature: ValueCodec<TapScriptSignature> = {
  decode: (value, network, key) => ({
    publicKey: checkLength(key, 64, 'The x-only key with its leaf hash').subarray(0, 32),
    leafHash: key.subarray(32),
    signature: tapSignature.decode(value, network, key),
  }),
  encode: ({ signature }) => signature,
  keyData: (item) => concatBytes(checkLength(item.publicKey, 32, 'An x-only key'), item.leafHash),
  show: (item) => ({
    publicKey: toHex(item.publicKey),
    leafHash: toHex(item.leafHash),
    signature: toHex(item.signature),
  }),
};

export const tapLeafScript: ValueCodec<TapLeafScript> = {
  decode(value, _, controlBlock) {
    decodeControlBlock(controlBlock);
    const version = value.at(-1);
    if (version === undefined) throw invalidField('A leaf script must end in its leaf version.');
    return { controlBlock, script: value.subarray(0, -1), version };
  },
  encode: ({ script, version }) => writeAll((writer) => writer.bytes(script).u8(version)),
  keyData: ({ controlBlock }) => controlBlock,
  show: (leaf, network) => ({
    script: toHex(leaf.script),
    version: leaf.version,
    leafHash: network.chain.taproot && toHex(leafHash(leaf, network)),
    controlBlock: toHex(leaf.controlBlock),
  }),
};

function visibleLeaves(tree: TapTree): { depth: number; leaf: TapLeaf }[] {
  return treeLeaves(tree).map(({ leaf, depth }) => {
    if (leaf.kind === 'leaf') return { depth, leaf };
    throw invalidField('BIP 371 has no way to write a hidden node.');
  });
}

/** As many as a descriptor can spell. */
const MAX_TREE_LEAVES = 250_000;

export const tapTree: ValueCodec<TapTree> = {
  decode(value) {
    const reader = new Reader(value);
    const leaves: { depth: number; leaf: TapLeaf }[] = [];
    while (reader.remaining > 0) {
      const [depth, version] = [reader.u8(), reader.u8()];
      if (version & 1) throw invalidField(`Leaf ${leaves.length} has an odd leaf version.`);
      leaves.push({ depth, leaf: { kind: 'leaf', script: reader.varBytes(), version } });
      checkLimit(leaves.length, MAX_TREE_LEAVES, "leaves in an output's tree");
    }
    return treeFromDepths(leaves);
  },
  encode: (tree) =>
    writeAll((writer) => {
      for (const { depth, leaf } of visibleLeaves(tree)) writer.u8(depth).u8(leaf.version).varBytes(leaf.script);
    }),
  show: (tree) =>
    visibleLeaves(tree).map(({ depth, leaf }) => ({ depth, version: leaf.version, script: toHex(leaf.script) })),
};

export function preimageOf(hashFunction: HashFunction): ValueCodec<Preimage> {
  return {
    decode(preimage, _, hash) {
      if (equalBytes(hashFunction(preimage), hash)) return { hash, preimage };
      throw invalidField('The preimage does not hash to its key.');
    },
    encode: ({ preimage }) => preimage,
    keyData: ({ hash }) => hash,
    show: ({ hash, preimage }) => ({ hash: toHex(hash), preimage: toHex(preimage) }),
  };
}
