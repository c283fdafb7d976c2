import { type BlockHash, type Reader, TapwrightError, Writer } from '../bytes/index.ts';
import { ownBytes, readAll, within } from '../extend/index.ts';
import { doubleBlake2b } from './hash.ts';

export interface ProofOfWork {
  readonly nonce: number;
  /** An index into `POW_ALGORITHMS`. */
  readonly type: number;
  /** 169 bytes, which only the Cuckoo algorithms use. */
  readonly data: Uint8Array;
}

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

/** A cycle of 42 edges in a graph that has `2 ** edgeBits` of them. */
export interface CuckooProof {
  readonly edgeBits: number;
  readonly edges: readonly number[];
}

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

/** Reads the 282 bytes of a header, or their hex. */
export function decodeBitcoinpayHeader(data: Uint8Array | string): BitcoinpayHeader {
  return within('Block header', {}, () => readAll(ownBytes(data), readHeader));
}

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

/** It covers the proof data under the Cuckoo algorithms alone. */
export function bitcoinpayHeaderHash(header: BitcoinpayHeader): BlockHash {
  const bytes = encodeBitcoinpayHeader(header);
  return doubleBlake2b(isCuckoo(header.pow) ? bytes : bytes.subarray(0, -PROOF_SIZE)) as BlockHash;
}

/** What the proof data says under a Cuckoo algorithm. Whether the edges form a cycle is not checked. */
export function cuckooProofOf(header: BitcoinpayHeader): CuckooProof | undefined {
  const { pow } = header;
  if (!isCuckoo(pow)) return undefined;
  return readAll(pow.data, (reader) => ({
    edgeBits: reader.u8(),
    edges: Array.from({ length: CYCLE_LENGTH }, () => reader.u32()),
  }));
}
