import { type BlockHash, concatBytes, equalBytes, type Reader, TapwrightError, toHex, Writer } from '../bytes/index.ts';
import { type Block, merkleRoot } from '../chain/index.ts';
import { doubleBlake2b } from './hash.ts';
import { type BitcoinpayHeader, encodeBitcoinpayHeader, HEADER_SIZE, readHeader } from './header.ts';
import { type BitcoinpayLimits, OUTER_LIMITS, transactionSigops } from './limits.ts';
import { type BitcoinpayTransaction, fullHash, fullSize } from './transaction.ts';

/**
 * A Bitcoinpay block, which has up to 50 parents. The Merkle root of a genesis block is the full hash of its
 * transaction, so `hasValidMerkleRoot` returns false for it.
 */
export interface BitcoinpayBlock extends Block<BitcoinpayTransaction> {
  readonly header: BitcoinpayHeader;
  /** The hashes of the parent blocks. Only a genesis block has none. */
  readonly parents: readonly BlockHash[];
}

function checkParentCount(count: number, offset?: number): number {
  if (count <= OUTER_LIMITS.parents) return count;
  const message = `A block has at most ${OUTER_LIMITS.parents} parents, not ${count}.`;
  throw new TapwrightError('limit-exceeded', message, { offset });
}

export function readBlock(reader: Reader, readTransactions: () => BitcoinpayTransaction[]): BitcoinpayBlock {
  const header = readHeader(reader);
  const { offset } = reader;
  const length = checkParentCount(reader.compactSize(), offset);
  return {
    header,
    parents: Array.from({ length }, () => reader.bytes(32) as BlockHash),
    transactions: readTransactions(),
  };
}

export function writeBlock(writer: Writer, { header, parents }: BitcoinpayBlock, writeTransactions: () => void): void {
  checkParentCount(parents.length);
  writer.bytes(encodeBitcoinpayHeader(header)).list(parents, (_, parent) => writer.fixed(parent, 32, 'A block hash'));
  writeTransactions();
}

/** Computes the `parentRoot` of a header from the block's parents, in order. */
export function parentRoot(parents: readonly BlockHash[]): Uint8Array {
  return merkleRoot(parents, doubleBlake2b);
}

/** Tells whether the header commits to the block's parents. It returns false if a parent is repeated. */
export function hasValidParentRoot(block: BitcoinpayBlock): boolean {
  const { header, parents } = block;
  return new Set(parents.map(toHex)).size === parents.length && equalBytes(parentRoot(parents), header.parentRoot);
}

/**
 * Computes the commitment to a block's input scripts, which txids do not cover. The coinbase's input holds it in place
 * of a txid.
 */
export function scriptCommitment(transactions: readonly BitcoinpayTransaction[]): Uint8Array {
  const [coinbase, ...rest] = transactions;
  const root = merkleRoot([new Uint8Array(32), ...rest.map(fullHash)], doubleBlake2b);
  return doubleBlake2b(concatBytes(root, coinbase?.inputs[0]?.scriptSig ?? new Uint8Array(0)));
}

/** Tells whether the coinbase commits to the block's input scripts. It returns false for a genesis block. */
export function hasValidScriptCommitment(block: BitcoinpayBlock): boolean {
  const { transactions } = block;
  const stated = transactions[0]?.inputs[0]?.txid;
  return stated !== undefined && equalBytes(stated, scriptCommitment(transactions));
}

/** Returns a block's weight as nodes count it, which is its size in bytes with every transaction in full form. */
export function blockWeight(block: BitcoinpayBlock): number {
  const { parents, transactions } = block;
  const counts = new Writer().compactSize(parents.length).compactSize(transactions.length).length;
  return transactions.reduce((sum, tx) => sum + fullSize(tx), HEADER_SIZE + 32 * parents.length + counts);
}

/** Lists the network's limits that the block exceeds. It does not count the signature checks in redeem scripts. */
export function exceededLimits(
  block: BitcoinpayBlock,
  network: { readonly limits: BitcoinpayLimits },
): (keyof BitcoinpayLimits)[] {
  const { parents, transactions } = block;
  const used: BitcoinpayLimits = {
    blockSize: blockWeight(block),
    transactionSize: transactions.reduce((most, tx) => Math.max(most, fullSize(tx)), 0),
    sigops: transactions.reduce((sum, tx) => sum + transactionSigops(tx), 0),
    parents: parents.length,
  };
  return (Object.keys(used) as (keyof BitcoinpayLimits)[]).filter((name) => used[name] > network.limits[name]);
}
