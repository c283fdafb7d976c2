import { HEADER_SIZE } from '../bitcoin/block.ts';
import { equalBytes } from '../bytes/bytes.ts';
import type { Txid } from '../bytes/ids.ts';
import type { Network } from '../chain/chain.ts';
import { merkleProof } from '../chain/merkle.ts';
import type { Transaction } from '../chain/shapes.ts';
import type { Inclusion } from './backend.ts';

/** For a back end that has the whole block. */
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
