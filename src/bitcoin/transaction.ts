import { TapwrightError } from '../bytes/error.ts';
import type { Txid } from '../bytes/ids.ts';
import type { Reader } from '../bytes/reader.ts';
import { compactSizeLength, stackLength, varBytesLength, type Writer } from '../bytes/writer.ts';
import type { TransactionForm } from '../chain/chain.ts';
import type { Input, Outpoint, Output, Transaction } from '../chain/shapes.ts';

/** A Bitcoin output, with its amount and scriptPubKey. */
export interface BitcoinOutput extends Output {
  /** The amount in satoshis. It is signed on the wire, so an invalid transaction may decode with a negative amount. */
  readonly value: bigint;
}

/** A Bitcoin transaction, whose outputs have explicit amounts. */
export interface BitcoinTransaction extends Transaction {
  readonly outputs: readonly BitcoinOutput[];
}

/** The part of a Bitcoin transaction that follows its version. Other chains can put their own fields before it. */
export type TransactionBody = Omit<BitcoinTransaction, 'version'>;

const NO_WITNESS: readonly Uint8Array[] = /* @__PURE__ */ Object.freeze([]);
const LEAST_INPUT_SIZE = 41;
const LEAST_OUTPUT_SIZE = 9;

function readInput(reader: Reader): { -readonly [Field in keyof Input]: Input[Field] } {
  return {
    txid: reader.bytes(32) as Txid,
    vout: reader.u32(),
    scriptSig: reader.varBytes(),
    sequence: reader.u32(),
    witness: NO_WITNESS,
  };
}

export function writeOutpoint(writer: Writer, { txid, vout }: Outpoint): Writer {
  return writer.fixed(txid, 32, 'A txid').u32(vout);
}

function writeInput(writer: Writer, input: Input): void {
  writeOutpoint(writer, input).varBytes(input.scriptSig).u32(input.sequence);
}

export function readOutput(reader: Reader): BitcoinOutput {
  return { value: reader.i64(), script: reader.varBytes() };
}

export function writeOutput(writer: Writer, { value, script }: BitcoinOutput): void {
  writer.i64(value).varBytes(script);
}

export function hasWitness({ inputs }: Pick<Transaction, 'inputs'>): boolean {
  return inputs.some(({ witness }) => witness.length > 0);
}

/** Reads the inputs, outputs, witnesses and locktime that follow a transaction's version. */
export function readTransactionBody(reader: Reader, form: TransactionForm): TransactionBody {
  const { offset, source } = reader;
  // BIP 144: a zero where the input count belongs, then flags. Two zeros are an empty transaction.
  const extended = form === 'full' && source[offset] === 0 && source[offset + 1] !== 0;
  if (extended && reader.u16() !== 0x0100) {
    throw new TapwrightError('unknown-transaction-flags', `The flag byte at offset ${offset + 1} is not 1.`, {
      offset: offset + 1,
    });
  }
  const inputs = reader.list(readInput, LEAST_INPUT_SIZE);
  const outputs = reader.list(readOutput, LEAST_OUTPUT_SIZE);
  if (extended) {
    for (const input of inputs) input.witness = reader.stack();
    if (!hasWitness({ inputs })) {
      throw new TapwrightError('superfluous-witness', 'The segwit marker is set, yet no input has a witness.', {
        offset,
      });
    }
  }
  return { inputs, outputs, locktime: reader.u32() };
}

/** Writes the inputs, outputs, witnesses and locktime that follow a transaction's version. */
export function writeTransactionBody(writer: Writer, tx: TransactionBody, form: TransactionForm): void {
  const extended = form === 'full' && hasWitness(tx);
  if (extended) writer.u8(0).u8(1);
  writer.list(tx.inputs, writeInput).list(tx.outputs, writeOutput);
  if (extended) for (const { witness } of tx.inputs) writer.stack(witness);
  writer.u32(tx.locktime);
}

/** Returns the serialized size of a Bitcoin output in bytes. */
export function outputSize(output: Output): number {
  return 8 + varBytesLength(output.script.length);
}

/** The serialized size, worked out without serializing. */
export function transactionSize(tx: BitcoinTransaction, form: TransactionForm): number {
  let size = 8 + compactSizeLength(tx.inputs.length) + compactSizeLength(tx.outputs.length);
  for (const { scriptSig } of tx.inputs) size += 40 + varBytesLength(scriptSig.length);
  for (const output of tx.outputs) size += outputSize(output);
  if (form === 'stripped' || !hasWitness(tx)) return size;
  return tx.inputs.reduce((sum, { witness }) => sum + stackLength(witness), size + 2);
}
