import { concatBytes, equalBytes } from '../bytes/bytes.ts';
import { itemAt, TapwrightError, within } from '../bytes/error.ts';
import { hash256 } from '../bytes/hash.ts';
import type { Txid } from '../bytes/ids.ts';
import { readAll } from '../bytes/reader.ts';
import { ownBytes, toHex } from '../bytes/text.ts';
import { Writer } from '../bytes/writer.ts';
import { merkleLevels } from '../chain/merkle.ts';
import { type BitcoinBlock, type BlockHeader, encodeHeader, readHeader } from './block.ts';
import { bitcoinChain } from './chain.ts';

/** A block header with a proof that some transactions are in the block (BIP 37), as `gettxoutproof` returns it. */
export interface MerkleBlock {
  readonly header: BlockHeader;
  readonly transactionCount: number;
  /** The hashes of a depth-first walk of the tree that goes down only towards the proved transactions. */
  readonly hashes: readonly Uint8Array[];
  /** One bit for each node of that walk, the lowest first: whether a proved transaction is under it. */
  readonly flags: Uint8Array;
}

/** The block weight limit over the weight of the smallest transaction. */
const MOST_TRANSACTIONS = Math.floor(4_000_000 / 240);

/** Decodes a Merkle block from bytes or hex. Use `provedTransactions` to verify it. */
export function decodeMerkleBlock(data: Uint8Array | string): MerkleBlock {
  return within('Merkle proof', {}, () =>
    readAll(ownBytes(data), (reader) => ({
      header: readHeader(reader),
      transactionCount: reader.u32(),
      hashes: reader.list(() => reader.bytes(32), 32),
      flags: reader.varBytes(),
    })),
  );
}

/** Serializes a Merkle block in the format of `gettxoutproof`. */
export function encodeMerkleBlock(proof: MerkleBlock): Uint8Array {
  const { header, transactionCount, hashes, flags } = proof;
  const writer = new Writer().bytes(encodeHeader(header)).u32(transactionCount);
  return writer
    .list(hashes, (_, hash) => writer.fixed(hash, 32, 'A hash'))
    .varBytes(flags)
    .finish();
}

/** Builds the proof that `txids` are in `block`. It throws `not-in-block` if one of them is not. */
export function createMerkleBlock(block: BitcoinBlock, txids: readonly Txid[]): MerkleBlock {
  const levels = merkleLevels(block.transactions.map((tx) => bitcoinChain.txid(tx)));
  const positions = new Map(itemAt(levels, 0).map((txid, index) => [toHex(txid), index]));
  const wanted = txids.map((txid) => positions.get(toHex(txid)) ?? -1);
  if (wanted.includes(-1)) throw new TapwrightError('not-in-block', 'The block does not hold that transaction.');
  const hashes: Uint8Array[] = [];
  const flags: number[] = [];
  let visited = 0;
  const visit = (height: number, index: number, below: readonly number[]): void => {
    flags[visited >> 3] = (flags[visited >> 3] ?? 0) | (Math.min(below.length, 1) << (visited++ & 7));
    if (height === 0 || below.length === 0) return void hashes.push(itemAt(itemAt(levels, height), index));
    for (const child of [2 * index, 2 * index + 1]) {
      const under = below.filter((position) => position >> (height - 1) === child);
      if (child < itemAt(levels, height - 1).length) visit(height - 1, child, under);
    }
  };
  visit(levels.length - 1, 0, wanted);
  return { header: block.header, transactionCount: block.transactions.length, hashes, flags: Uint8Array.from(flags) };
}

function invalid(why: string): TapwrightError {
  return new TapwrightError('invalid-merkle-proof', `The merkle proof ${why}.`, { refused: true });
}

/**
 * Verifies a Merkle block against its header's Merkle root, and returns the transactions that it proves. It throws
 * `invalid-merkle-proof` for a bad proof. You must check yourself that the header is in the best chain.
 */
export function provedTransactions(proof: MerkleBlock): { readonly txid: Txid; readonly index: number }[] {
  const { header, transactionCount, hashes, flags } = proof;
  if (transactionCount < 1 || transactionCount > MOST_TRANSACTIONS) throw invalid('counts an impossible block');
  const proved: { txid: Txid; index: number }[] = [];
  let visited = 0;
  let used = 0;
  const visit = (height: number, index: number): Uint8Array => {
    const leadsOn = ((flags[visited >> 3] ?? 0) >> (visited++ & 7)) & 1;
    if (height === 0 || !leadsOn) {
      const hash = hashes[used++];
      if (!hash) throw invalid('has too few hashes');
      if (leadsOn) proved.push({ txid: hash as Txid, index });
      return hash;
    }
    const left = visit(height - 1, 2 * index);
    if ((2 * index + 1) * 2 ** (height - 1) >= transactionCount) return hash256(concatBytes(left, left));
    const right = visit(height - 1, 2 * index + 1);
    // CVE-2012-2459: twins would prove a transaction at a place that the block does not have.
    if (equalBytes(left, right)) throw invalid('repeats a node');
    return hash256(concatBytes(left, right));
  };
  const root = visit(Math.ceil(Math.log2(transactionCount)), 0);
  if (used !== hashes.length || Math.ceil(visited / 8) !== flags.length) throw invalid('does not use up its data');
  if (!equalBytes(root, header.merkleRoot)) throw invalid("does not lead to the header's merkle root");
  return proved;
}
