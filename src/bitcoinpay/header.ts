import { type BlockHash, type Reader, TapwrightError, Writer } from '../bytes/index.ts';
import { ownBytes, readAll, within } from '../extend/index.ts';
import { doubleBlake2b } from './hash.ts';

/** The proof-of-work fields of a Bitcoinpay header. */
export interface ProofOfWork {
  readonly nonce: number;
  /** An index into `POW_ALGORITHMS`. */
  readonly type: number;
  /** 169 bytes, which only the Cuckoo algorithms use. */
  readonly data: Uint8Array;
}

/** A Bitcoinpay block header, which has 282 bytes when serialized. */
export interface BitcoinpayHeader {
  /** The low 16 bits are the version proper; miners may use the rest. */
  readonly version: number;
  /** The merkle root of the parents' hashes. */
  readonly parentRoot: Uint8Array;
  /** The merkle root of the txids, which nodes call the tx root. */
  readonly merkleRoot: Uint8Array;
  readonly stateRoot: Uint8Array;
  /** In the compact form of Bitcoin's `bits`. */
  readonly difficulty: number;
  readonly time: number;
  readonly pow: ProofOfWork;
}

/** A Cuckoo proof of work, which is a cycle of 42 edges in a graph of `2 ** edgeBits` edges. */
export interface CuckooProof {
  readonly edgeBits: number;
  readonly edges: readonly number[];
}

/** The names of the proof-of-work algorithms, indexed by `pow.type`. */
export const POW_ALGORITHMS: readonly string[] = [
  'blake2bd',
  'cuckaroo',
  'cuckatoo',
  'cuckaroom',
  'x16rv3',
  'x8r16',
  'bitcoinpay_keccak256',
];

export const HEADER_SIZE = 282;
export const PROOF_SIZE = 169;
const CYCLE_LENGTH = 42;

const isCuckoo = ({ type }: ProofOfWork): boolean => type >= 1 && type <= 3;

function checkAlgorithm(type: number): number {
  if (POW_ALGORITHMS[type] !== undefined) return type;
  const message = `The proof-of-work type is ${type}, not from 0 to ${POW_ALGORITHMS.length - 1}.`;
  throw new TapwrightError('unknown-pow-type', message, { offset: HEADER_SIZE - PROOF_SIZE - 1 });
}

export function readHeader(reader: Reader): BitcoinpayHeader {
  return {
    version: reader.u32(),
    parentRoot: reader.bytes(32),
    merkleRoot: reader.bytes(32),
    stateRoot: reader.bytes(32),
    difficulty: reader.u32(),
    time: reader.u32(),
    pow: { nonce: reader.u32(), type: checkAlgorithm(reader.u8()), data: reader.bytes(PROOF_SIZE) },
  };
}

/** Decodes a 282-byte header from bytes or hex. It does not check the proof of work. */
export function decodeBitcoinpayHeader(data: Uint8Array | string): BitcoinpayHeader {
  return within('Block header', {}, () => readAll(ownBytes(data), readHeader));
}

/** Serializes a header into its 282 bytes. */
export function encodeBitcoinpayHeader(header: BitcoinpayHeader): Uint8Array {
  const { nonce, type, data } = header.pow;
  const writer = new Writer(HEADER_SIZE).u32(header.version);
  for (const root of [header.parentRoot, header.merkleRoot, header.stateRoot]) writer.fixed(root, 32, 'A root');
  return writer
    .u32(header.difficulty)
    .u32(header.time)
    .u32(nonce)
    .u8(checkAlgorithm(type))
    .fixed(data, PROOF_SIZE, 'Proof data')
    .finish();
}

/** Computes the block hash of a header. The hash covers the proof data only under the three Cuckoo algorithms. */
export function bitcoinpayHeaderHash(header: BitcoinpayHeader): BlockHash {
  const bytes = encodeBitcoinpayHeader(header);
  return doubleBlake2b(isCuckoo(header.pow) ? bytes : bytes.subarray(0, -PROOF_SIZE)) as BlockHash;
}

/**
 * Returns a header's Cuckoo proof, or undefined under another algorithm. It does not check that the edges form a cycle.
 */
export function cuckooProofOf(header: BitcoinpayHeader): CuckooProof | undefined {
  const { pow } = header;
  if (!isCuckoo(pow)) return undefined;
  return readAll(pow.data, (reader) => ({
    edgeBits: reader.u8(),
    edges: Array.from({ length: CYCLE_LENGTH }, () => reader.u32()),
  }));
}
