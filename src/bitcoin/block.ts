import { within } from '../bytes/error.ts';
import { hash256 } from '../bytes/hash.ts';
import type { BlockHash } from '../bytes/ids.ts';
import { type Reader, readAll } from '../bytes/reader.ts';
import { ownBytes } from '../bytes/text.ts';
import { Writer } from '../bytes/writer.ts';
import type { Block } from '../chain/shapes.ts';
import type { BitcoinTransaction } from './transaction.ts';

/** A Bitcoin block header. Its hashes are in wire order, and its `time` is in Unix seconds. */
export interface BlockHeader {
  readonly version: number;
  readonly previous: BlockHash;
  readonly merkleRoot: Uint8Array;
  readonly time: number;
  readonly bits: number;
  readonly nonce: number;
}

/** A Bitcoin block with its header and transactions. */
export interface BitcoinBlock extends Block<BitcoinTransaction> {
  readonly header: BlockHeader;
}

/** Reads an 80-byte block header from a `Reader`. */
export function readHeader(reader: Reader): BlockHeader {
  return {
    version: reader.i32(),
    previous: reader.bytes(32) as BlockHash,
    merkleRoot: reader.bytes(32),
    time: reader.u32(),
    bits: reader.u32(),
    nonce: reader.u32(),
  };
}

export const HEADER_SIZE = 80;

/** Decodes an 80-byte block header from bytes or hex. It does not check the proof of work. */
export function decodeHeader(data: Uint8Array | string): BlockHeader {
  return within('Block header', {}, () => readAll(ownBytes(data), readHeader));
}

/** Serializes a block header into its 80 bytes. */
export function encodeHeader(header: BlockHeader): Uint8Array {
  const writer = new Writer(HEADER_SIZE).i32(header.version);
  writer.fixed(header.previous, 32, 'A block hash').fixed(header.merkleRoot, 32, 'A merkle root');
  return writer.u32(header.time).u32(header.bits).u32(header.nonce).finish();
}

/** Computes the block hash of a header. */
export function headerHash(header: BlockHeader): BlockHash {
  return hash256(encodeHeader(header)) as BlockHash;
}
