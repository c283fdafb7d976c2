import { type BlockHeader, encodeHeader, readHeader } from '../../bitcoin/block.ts';
import { bitcoin } from '../../bitcoin/networks.ts';
import type { BitcoinTransaction } from '../../bitcoin/transaction.ts';
import { concatBytes, equalBytes, startsWithBytes } from '../../bytes/bytes.ts';
import { checkInteger, checkLimit, TapwrightError, within } from '../../bytes/error.ts';
import { sha256 } from '../../bytes/hash.ts';
import type { Reader } from '../../bytes/reader.ts';
import { ownBytes, utf8Bytes } from '../../bytes/text.ts';
import type { MerkleProof } from '../../chain/merkle.ts';
import { decodeTransaction, encodeTransaction } from '../../chain/transaction.ts';
import { readBinary, type UserData } from '../../input/user-data.ts';
import { ZERO_HASH } from '../asset/asset.ts';
import { altLeavesCodec, assetCodec, genesisCodec } from '../asset/codec.ts';
import { groupRevealCodec } from '../asset/group.ts';
import { metaCodec } from '../asset/meta.ts';
import { siblingCodec } from '../commitment/anchor-output.ts';
import type { CommitmentProof, InnerProof, OuterProof } from '../commitment/commitment.ts';
import { records } from '../tlv/records.ts';
import * as tlv from '../tlv/values.ts';
import { sumProofCodec } from '../tree/sum-proof.ts';
import type { AnchorProof, AssetProof, MarkerProof, OutputProof, ProofFile, ScriptsProof } from './proof.ts';

const PROOF_MAGIC = 'TAPP';
const FILE_MAGIC = 'TAPF';

// tapd's limits.
const MAX_PROOFS = 420_000;
const MAX_PROOF_SIZE = 128 * 1024 * 1024;
const MAX_OUTPUTS = Math.floor(1_000_000 / 43);
const MAX_MERKLE_DEPTH = 15;
/** Histories within histories. tapd has no such limit; each level is hashed once more, and deepens the stack. */
const MAX_NESTING = 200;

const commitmentRows = {
  inner: {
    type: 1,
    codec: records<InnerProof>({
      version: { type: 0, codec: tlv.u8 },
      key: { type: 2, codec: tlv.hash },
      proof: { type: 4, codec: sumProofCodec },
    }),
    optional: true,
  },
  outer: {
    type: 2,
    codec: records<OuterProof>({ version: { type: 0, codec: tlv.u8 }, proof: { type: 2, codec: sumProofCodec } }),
  },
};

const marker = tlv.sequence<MarkerProof>({
  scriptKey: tlv.fixed(33, 'A script key'),
  proof: tlv.sized(records<CommitmentProof>(commitmentRows)),
});

const anchorProof = records<AnchorProof>({
  ...commitmentRows,
  sibling: { type: 5, codec: siblingCodec, optional: true },
  markers: { type: 7, codec: tlv.list(marker, MAX_OUTPUTS), optional: true },
});

const scriptsProof = records<ScriptsProof>({
  first: { type: 1, codec: siblingCodec, optional: true },
  second: { type: 3, codec: siblingCodec, optional: true },
  bip86: { type: 4, codec: tlv.flag },
});

const outputProof = tlv.limited(
  records<OutputProof>({
    outputIndex: { type: 0, codec: tlv.u32 },
    internalKey: { type: 2, codec: tlv.publicKey },
    commitment: { type: 3, codec: anchorProof, optional: true },
    scripts: { type: 5, codec: scriptsProof, optional: true },
  }),
  tlv.MAX_RECORD_SIZE,
);

const header: tlv.Codec<BlockHeader> = {
  read: readHeader,
  write: (writer, value) => writer.bytes(encodeHeader(value)),
};

const transaction = tlv.mapped<Uint8Array, BitcoinTransaction>(
  tlv.limited(tlv.bytes, 4_000_000),
  (bytes) => decodeTransaction(bytes, bitcoin),
  (tx) => encodeTransaction(tx, bitcoin),
);

const siblings = tlv.list(tlv.hash, MAX_MERKLE_DEPTH);

/** The siblings, then a bit for each that is set where it stands on the right: the complement of the index. */
const merkleProof: tlv.Codec<MerkleProof> = {
  read(reader) {
    const hashes = siblings.read(reader);
    const bits = reader.bytes(Math.ceil(hashes.length / 8)).reduceRight((high, byte) => (high << 8) | byte, 0);
    if (bits >> hashes.length !== 0) throw tlv.notCanonical('It has more bits than hashes.');
    return { index: 2 ** hashes.length - 1 - bits, siblings: hashes };
  },
  write(writer, proof) {
    siblings.write(writer, proof.siblings);
    const last = 2 ** proof.siblings.length - 1;
    const bits = last - checkInteger(proof.index, 0, last, "A transaction's index");
    for (let at = 0; at < proof.siblings.length; at += 8) writer.u8((bits >> at) & 0xff);
  },
};

/** Inner histories stay bytes here, so that their depth can be counted. */
type WireProof = Omit<AssetProof, 'additionalInputs'> & {
  readonly additionalInputs?: readonly Uint8Array[] | undefined;
};

const proofRecords = records<WireProof>({
  version: { type: 0, codec: tlv.u32 },
  previous: { type: 2, codec: tlv.outpoint },
  header: { type: 4, codec: header },
  anchorTx: { type: 6, codec: transaction },
  merkleProof: { type: 8, codec: merkleProof },
  asset: { type: 10, codec: assetCodec },
  inclusion: { type: 12, codec: outputProof },
  exclusions: { type: 13, codec: tlv.list(tlv.sized(outputProof), MAX_OUTPUTS), optional: true },
  splitRoot: { type: 15, codec: outputProof, optional: true },
  meta: { type: 17, codec: metaCodec, optional: true },
  additionalInputs: { type: 19, codec: tlv.list(tlv.sized(tlv.bytes), 0xffff), optional: true },
  ownershipWitness: { type: 21, codec: tlv.witnessStack, optional: true },
  height: { type: 22, codec: tlv.u32 },
  genesis: { type: 23, codec: genesisCodec, optional: true },
  group: { type: 25, codec: groupRevealCodec, optional: true },
  altLeaves: { type: 27, codec: altLeavesCodec, optional: true },
});

function readMagic(reader: Reader, magic: string): void {
  if (!startsWithBytes(reader.source, utf8Bytes(magic))) {
    throw new TapwrightError(
      'not-asset-proof',
      `The data does not start with ${magic}, as ${magic === FILE_MAGIC ? 'a proof file' : 'a single proof'} does.`,
    );
  }
  reader.bytes(magic.length);
}

function proofAt(depth: number): tlv.Codec<AssetProof> {
  const innerFile = (): tlv.Codec<ProofFile> => {
    checkLimit(depth + 1, MAX_NESTING, 'histories within one another');
    return fileAt(depth + 1);
  };
  return {
    read(reader) {
      readMagic(reader, PROOF_MAGIC);
      const { additionalInputs: files, ...proof } = proofRecords.read(reader);
      return files ? { ...proof, additionalInputs: files.map((file) => tlv.decodeWith(innerFile(), file)) } : proof;
    },
    write(writer, proof) {
      const additionalInputs = proof.additionalInputs?.map((file) => tlv.encodeWith(innerFile(), file));
      proofRecords.write(writer.bytes(utf8Bytes(PROOF_MAGIC)), { ...proof, additionalInputs });
    },
  };
}

const entries = tlv.list(
  tlv.sequence({ proof: tlv.sized(tlv.limited(tlv.bytes, MAX_PROOF_SIZE)), checksum: tlv.hash }),
  MAX_PROOFS,
);

/** Each checksum covers a proof and the checksum before it. Anyone can recompute them: they catch accidents only. */
function fileAt(depth: number): tlv.Codec<ProofFile> {
  const codec = proofAt(depth);
  return {
    read(reader) {
      readMagic(reader, FILE_MAGIC);
      const version = reader.u32be();
      const proofs = entries.read(reader).map(({ proof, checksum }, index, all) => {
        if (!equalBytes(checksum, sha256(concatBytes(all[index - 1]?.checksum ?? ZERO_HASH, proof)))) {
          throw new TapwrightError('bad-checksum', `The checksum of proof ${index} does not match.`, {
            hint: 'The file is damaged: get it again from its source.',
          });
        }
        return within(depth === 0 ? `Proof ${index}` : '', { proof: index }, () => tlv.decodeWith(codec, proof));
      });
      return { version, proofs };
    },
    write(writer, { version, proofs }) {
      let checksum = ZERO_HASH;
      const chained = proofs.map((each) => {
        const proof = tlv.encodeWith(codec, each);
        checksum = sha256(concatBytes(checksum, proof));
        return { proof, checksum };
      });
      entries.write(writer.bytes(utf8Bytes(FILE_MAGIC)).u32be(version), chained);
    },
  };
}

export const proofCodec: tlv.Codec<AssetProof> = proofAt(0);

/** Decodes a single proof from bytes or hex, without verifying it. */
export function decodeProof(data: Uint8Array | string): AssetProof {
  return within('Proof', {}, () => tlv.decodeWith(proofCodec, ownBytes(data)));
}

/** Encodes a single proof in tapd's binary format. */
export function encodeProof(proof: AssetProof): Uint8Array {
  return within('Proof', {}, () => tlv.encodeWith(proofCodec, proof));
}

/**
 * Decodes a proof file from bytes or hex. It checks the file's checksums, but only `verifyHistory` verifies the proofs.
 */
export function decodeProofFile(data: Uint8Array | string): ProofFile {
  return within('Proof file', {}, () => tlv.decodeWith(fileAt(0), ownBytes(data)));
}

/** Encodes a proof file in tapd's binary format. */
export function encodeProofFile(file: ProofFile): Uint8Array {
  return within('Proof file', {}, () => tlv.encodeWith(fileAt(0), file));
}

/** Reads a proof file or a single proof from a user's input, which may be binary, hex or base64. */
export function readProofs(data: UserData): ProofFile | AssetProof {
  const bytes = readBinary(data);
  return startsWithBytes(bytes, utf8Bytes(PROOF_MAGIC)) ? decodeProof(bytes) : decodeProofFile(bytes);
}
