import type { BitcoinOutput, BitcoinTransaction } from '../bitcoin/index.ts';
import { type Reader, TapwrightError, type Txid, Writer } from '../bytes/index.ts';
import type { Input, TransactionForm } from '../chain/index.ts';
import { doubleBlake2b } from './hash.ts';

/**
 * A Bitcoinpay transaction. Its version has 16 bits, its amounts are unsigned, and its inputs have no witnesses. The
 * prefix form, `stripped`, ends with `expiry` and gives the txid. The full form adds `timestamp` and the input scripts.
 */
export interface BitcoinpayTransaction extends BitcoinTransaction {
  /** The height from which no block may hold it, or 0 for never. */
  readonly expiry: number;
  /**
   * A time in Unix seconds that neither the txid nor signatures cover. It is undefined in the prefix form. A serialized
   * PSBT does not keep it, so set it on the extracted transaction.
   */
  readonly timestamp: number | undefined;
}

/**
 * The timestamp of a new transaction, which nodes also write when none was set. It is the low 32 bits of the first
 * second of year 1.
 */
export const UNSET_TIMESTAMP = 2_288_912_640;

/** Upstream's transaction types. No transaction states one, and nodes class them all as `regular`, coinbases too. */
export const TRANSACTION_TYPES = {
  coinbase: 0x01,
  ledger: 0x02,
  regular: 0x03,
  assetIssue: 0xa0,
  assetRevoke: 0xa1,
  contractCreate: 0xc0,
  contractDestroy: 0xc1,
  contractUpdate: 0xc2,
} as const;

const FULL_FORM = 0;
const PREFIX_FORM = 1;
const INPUT_SIZE = 40;
const LEAST_OUTPUT_SIZE = 9;
const NO_SCRIPT = /* @__PURE__ */ new Uint8Array(0);

export function readOutput(reader: Reader): BitcoinOutput {
  return { value: reader.u64(), script: reader.varBytes() };
}

export function writeOutput(writer: Writer, { value, script }: BitcoinOutput): void {
  writer.u64(value).varBytes(script);
}

function readInput(reader: Reader): Input {
  return {
    txid: reader.bytes(32) as Txid,
    vout: reader.u32(),
    scriptSig: NO_SCRIPT,
    sequence: reader.u32(),
    witness: [],
  };
}

function withScripts(inputs: readonly Input[], reader: Reader): Input[] {
  const { offset } = reader;
  const count = reader.compactSize();
  if (count === inputs.length) return inputs.map((input) => ({ ...input, scriptSig: reader.varBytes() }));
  const message = `Offset ${offset} announces ${count} input scripts, and the inputs number ${inputs.length}.`;
  throw new TapwrightError('wrong-script-count', message, { offset });
}

/** `full` reads either form, since the data names its own. */
export function readTransaction(reader: Reader, expected: TransactionForm): BitcoinpayTransaction {
  const offset = reader.offset + 2;
  const [version, form] = [reader.u16(), reader.u16()];
  if (form !== PREFIX_FORM && (form !== FULL_FORM || expected === 'stripped')) {
    const known = expected === 'full' ? '0 (full) or 1 (prefix)' : '1 (prefix)';
    throw new TapwrightError('unknown-transaction-form', `The form at offset ${offset} is ${form}, not ${known}.`, {
      offset,
    });
  }
  const inputs = reader.list(readInput, INPUT_SIZE);
  const outputs = reader.list(readOutput, LEAST_OUTPUT_SIZE);
  const prefix = { version, inputs, outputs, locktime: reader.u32(), expiry: reader.u32() };
  if (form === PREFIX_FORM) return { ...prefix, timestamp: undefined };
  return { ...prefix, timestamp: reader.u32(), inputs: withScripts(inputs, reader) };
}

export function writePrefix(writer: Writer, tx: BitcoinpayTransaction, form = PREFIX_FORM): Writer {
  writer.u16(tx.version).u16(form);
  writer.list(tx.inputs, (_, { txid, vout, sequence }) => writer.fixed(txid, 32, 'A txid').u32(vout).u32(sequence));
  return writer.list(tx.outputs, writeOutput).u32(tx.locktime).u32(tx.expiry);
}

function writeFull(writer: Writer, tx: BitcoinpayTransaction): Writer {
  writePrefix(writer, tx, FULL_FORM).u32(tx.timestamp ?? UNSET_TIMESTAMP);
  return writer.stack(tx.inputs.map(({ scriptSig }) => scriptSig));
}

/** Whether it holds no more than the prefix form does, and is therefore written in that form. */
export function isPrefixOnly({ timestamp, inputs }: BitcoinpayTransaction): boolean {
  return timestamp === undefined && inputs.every(({ scriptSig }) => scriptSig.length === 0);
}

export function writeTransaction(writer: Writer, tx: BitcoinpayTransaction, form: TransactionForm): void {
  const input = form === 'full' ? tx.inputs.findIndex(({ witness }) => witness.length > 0) : -1;
  if (input >= 0) {
    throw new TapwrightError('no-segwit', `Input ${input} has a witness, for which Bitcoinpay has no place.`, {
      input,
    });
  }
  if (form === 'stripped' || isPrefixOnly(tx)) writePrefix(writer, tx);
  else writeFull(writer, tx);
}

export function prefixHash(tx: BitcoinpayTransaction): Uint8Array {
  return doubleBlake2b(writePrefix(new Writer(256), tx).view());
}

export function fullHash(tx: BitcoinpayTransaction): Uint8Array {
  return doubleBlake2b(writeFull(new Writer(256), tx).view());
}

/** The size of the full form, which limits and fees count. */
export function fullSize(tx: BitcoinpayTransaction): number {
  return writeFull(new Writer(256), tx).length;
}

/**
 * Tells whether a transaction is a coinbase. Only its input's output index shows that, because the input's txid holds
 * the block's `scriptCommitment`.
 */
export function isBitcoinpayCoinbase(tx: BitcoinpayTransaction): boolean {
  const { inputs } = tx;
  return inputs.length === 1 && inputs[0]?.vout === 0xffff_ffff;
}
