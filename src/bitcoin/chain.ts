import { hash160, hash256, hashWritten, taggedHash } from '../bytes/hash.ts';
import type { Txid, Wtxid } from '../bytes/ids.ts';
import type { Reader } from '../bytes/reader.ts';
import type { Writer } from '../bytes/writer.ts';
import type { Chain, TransactionForm } from '../chain/chain.ts';
import { merkleRoot } from '../chain/merkle.ts';
import { SIGHASH } from '../keys/sighash-type.ts';
import { OP } from '../script/opcodes.ts';
import { type BitcoinBlock, encodeHeader, headerHash, readHeader } from './block.ts';
import { dustForOutput } from './dust.ts';
import { bitcoinSighasher } from './sighash.ts';
import {
  type BitcoinTransaction,
  outputSize,
  readOutput,
  readTransactionBody,
  transactionSize,
  writeOutput,
  writeTransactionBody,
} from './transaction.ts';

/** 21 million BTC in satoshis. Neither an output nor the sum of a transaction's outputs may exceed it. */
export const MAX_MONEY = 2_100_000_000_000_000n;

function readTransaction(reader: Reader, form: TransactionForm): BitcoinTransaction {
  const version = reader.u32();
  const { inputs, outputs, locktime } = readTransactionBody(reader, form);
  return { version, inputs, outputs, locktime };
}

function writeTransaction(writer: Writer, tx: BitcoinTransaction, form: TransactionForm): void {
  writeTransactionBody(writer.u32(tx.version), tx, form);
}

function hashTransaction(tx: BitcoinTransaction, form: TransactionForm): Uint8Array {
  return hashWritten((writer) => writeTransaction(writer, tx, form), hash256);
}

function weight(tx: BitcoinTransaction): number {
  return 3 * transactionSize(tx, 'stripped') + transactionSize(tx, 'full');
}

/** Bitcoin's formats and rules. Another chain can reuse the members that it does not change. */
export const bitcoinChain: Chain<BitcoinTransaction, BitcoinBlock> = {
  name: 'bitcoin',

  readTransaction,
  writeTransaction,
  readOutput,
  writeOutput,
  createTransaction: (parts) => parts,
  createOutput: (script, value) => ({ value, script }),
  amountOf: (output) => output.value,
  txid: (tx) => hashTransaction(tx, 'stripped') as Txid,
  wtxid: (tx) => hashTransaction(tx, 'full') as Wtxid,
  weight,

  readBlock: (reader, readTransactions) => ({ header: readHeader(reader), transactions: readTransactions() }),
  writeBlock(writer, block, writeTransactions) {
    writer.bytes(encodeHeader(block.header));
    writeTransactions();
  },
  blockHash: (block) => headerHash(block.header),
  transactionRoot: (transactions) => merkleRoot(transactions.map((tx) => hashTransaction(tx, 'stripped'))),

  sighasher: bitcoinSighasher,
  sighashTypes: SIGHASH,
  opcodes: OP,
  hash160,
  taproot: {
    leafVersion: 0xc0,
    hashLeaf: taggedHash('TapLeaf'),
    hashBranch: taggedHash('TapBranch'),
    hashTweak: taggedHash('TapTweak'),
  },

  feeWeight: weight,
  dustThreshold: (output, dustRate) => dustForOutput(output.script, outputSize(output), dustRate),
};
