import { decodeHeader, HEADER_SIZE } from '../bitcoin/block.ts';
import { equalBytes } from '../bytes/bytes.ts';
import { hash256 } from '../bytes/hash.ts';
import type { BlockHash, Txid } from '../bytes/ids.ts';
import type { Network } from '../chain/chain.ts';
import { merkleProof, verifyMerkleProof } from '../chain/merkle.ts';
import type { Transaction } from '../chain/shapes.ts';
import type { Inclusion } from './backend.ts';

/** For a backend that has the whole block. */
export function inclusionIn(
  block: Uint8Array,
  transactions: readonly Transaction[],
  txid: Txid,
  { chain }: Network,
): Inclusion | undefined {
  const txids = transactions.map((tx) => chain.txid(tx));
  const index = txids.findIndex((each) => equalBytes(each, txid));
  return index < 0 ? undefined : { header: block.slice(0, HEADER_SIZE), path: merkleProof(txids, index) };
}

/** Whether it places the transaction in the Bitcoin block with this hash. */
export function provesInclusion({ header, path }: Inclusion, txid: Txid, block: BlockHash): boolean {
  return equalBytes(hash256(header), block) && verifyMerkleProof(txid, path, decodeHeader(header).merkleRoot);
}
