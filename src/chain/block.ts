import { equalBytes } from '../bytes/bytes.ts';
import { within } from '../bytes/error.ts';
import type { BlockHash } from '../bytes/ids.ts';
import { readAll } from '../bytes/reader.ts';
import { toHex } from '../bytes/text.ts';
import { Writer } from '../bytes/writer.ts';
import type { Network } from './chain.ts';
import type { Block, Transaction } from './shapes.ts';
import { serializedBytes } from './transaction.ts';

/** The position of a transaction in its serialized block, in bytes. */
export interface TransactionLocation {
  readonly offset: number;
  readonly length: number;
}

/** Version, two counts and a lock time. */
const LEAST_TRANSACTION_SIZE = 10;

/** Decodes a block from bytes or hex. It does not validate the block. */
export function decodeBlock<T extends Transaction, B extends Block<T>>(
  data: Uint8Array | string,
  network: Network<T, B>,
): B {
  const { chain } = network;
  return within('Block', {}, () =>
    readAll(serializedBytes(data), (reader) =>
      chain.readBlock(reader, () => reader.list(() => chain.readTransaction(reader, 'full'), LEAST_TRANSACTION_SIZE)),
    ),
  );
}

function writeBlock<T extends Transaction, B extends Block<T>>(
  block: B,
  { chain }: Network<T, B>,
): { writer: Writer; locations: TransactionLocation[] } {
  const writer = new Writer();
  const locations: TransactionLocation[] = [];
  chain.writeBlock(writer, block, () =>
    writer.list(block.transactions, (_, tx) => {
      const offset = writer.length;
      chain.writeTransaction(writer, tx, 'full');
      locations.push({ offset, length: writer.length - offset });
    }),
  );
  return { writer, locations };
}

/** Serializes a block, including its witnesses. */
export function encodeBlock<T extends Transaction, B extends Block<T>>(block: B, network: Network<T, B>): Uint8Array {
  return writeBlock(block, network).writer.finish();
}

/** Returns the offset and length of each transaction in the serialized block. */
export function transactionLocations<T extends Transaction, B extends Block<T>>(
  block: B,
  network: Network<T, B>,
): TransactionLocation[] {
  return writeBlock(block, network).locations;
}

/** Returns a block's hash. It is undefined only for an old Stratis block, whose hash needs `withX13`. */
export function blockHash<T extends Transaction, B extends Block<T>>(
  block: B,
  network: Network<T, B>,
): BlockHash | undefined {
  return network.chain.blockHash(block);
}

/**
 * Tells whether the header's Merkle root commits to the block's transactions. It returns false for a block that repeats
 * a transaction, even though that can leave the root unchanged (CVE-2012-2459).
 */
export function hasValidMerkleRoot<T extends Transaction, B extends Block<T>>(
  block: B,
  network: Network<T, B>,
): boolean {
  const { chain } = network;
  const { header, transactions } = block;
  if (transactions.length === 0) return false;
  const distinct = new Set(transactions.map((tx) => toHex(chain.txid(tx))));
  return distinct.size === transactions.length && equalBytes(chain.transactionRoot(transactions), header.merkleRoot);
}
