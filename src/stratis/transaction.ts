import type { BitcoinOutput, BitcoinTransaction } from '../bitcoin/index.ts';
import { type Reader, Writer } from '../bytes/index.ts';
import { isCoinbase, type TransactionForm } from '../chain/index.ts';
import { readTransactionBody, writeTransactionBody } from '../extend/index.ts';

/** A Stratis transaction, which adds a time to Bitcoin's fields. */
export interface StratisTransaction extends BitcoinTransaction {
  /**
   * The time in Unix seconds, which the txid and signatures cover. The signer refuses a time before that of a spent
   * transaction. It defaults to the clock's time, and `createPsbt({ txExtras: { time } })` sets another.
   */
  readonly time: number;
}

export function readTransaction(reader: Reader, form: TransactionForm): StratisTransaction {
  return { version: reader.u32(), time: reader.u32(), ...readTransactionBody(reader, form) };
}

export function writeTransaction(writer: Writer, tx: StratisTransaction, form: TransactionForm): void {
  writeTransactionBody(writer.u32(tx.version).u32(tx.time), tx, form);
}

export function serialized(tx: StratisTransaction, form: TransactionForm): Writer {
  const writer = new Writer(256);
  writeTransaction(writer, tx, form);
  return writer;
}

export function isEmptyOutput({ value, script }: BitcoinOutput): boolean {
  return value === 0n && script.length === 0;
}

/**
 * Tells whether a transaction is a coinstake, which spends a real output and has an empty output followed by others.
 */
export function isCoinstake(tx: StratisTransaction): boolean {
  const [marker, staked] = tx.outputs;
  const spendsCoin = tx.inputs.length > 0 && !isCoinbase({ ...tx, inputs: tx.inputs.slice(0, 1) });
  return spendsCoin && marker !== undefined && staked !== undefined && isEmptyOutput(marker);
}
