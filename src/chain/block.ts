import { equalBytes } from '../bytes/bytes.ts';
import { within } from '../bytes/error.ts';
import type { BlockHash } from '../bytes/ids.ts';
import { readAll } from '../bytes/reader.ts';
import { toHex } from '../bytes/text.ts';
import { Writer } from '../bytes/writer.ts';
import type { Network } from './chain.ts';
import type { Block, Transaction } from './shapes.ts';
import { serializedBytes } from './transaction.ts';

/** Where a transaction lies in its serialized block. */
export interface TransactionLocation {
  readonly offset: number;
  readonly length: number;
}

/** Version, two counts and a lock time. */
const LEAST_TRANSACTION_SIZE = 10;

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

export function encodeBlock<T extends Transaction, B extends Block<T>>(block: B, network: Network<T, B>): Uint8Array {
  return writeBlock(block, network).writer.finish();
}

export function transactionLocations<T extends Transaction, B extends Block<T>>(
  block: B,
  network: Network<T, B>,
): TransactionLocation[] {
  return writeBlock(block, network).locations;
}

/** Undefined only on a chain whose header hash the caller has to supply. */
export function blockHash<T extends Transaction, B extends Block<T>>(
  block: B,
  network: Network<T, B>,
): BlockHash | undefined {
  return network.chain.blockHash(block);
}

/** Whether the header commits to these transactions. Repeating the last ones keeps the root (CVE-2012-2459), and fails. */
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
