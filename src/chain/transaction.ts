import { checkBytes, EMPTY } from '../bytes/bytes.ts';
import { attempt, checkInteger, checkLimit, itemAt, TapwrightError, within } from '../bytes/error.ts';
import { formatId, parseTxid, type Txid, type Wtxid } from '../bytes/ids.ts';
import { readAll } from '../bytes/reader.ts';
import { ownBytes } from '../bytes/text.ts';
import { writeAll } from '../bytes/writer.ts';
import { SEQUENCE_REPLACEABLE } from '../script/locktime.ts';
import type { Network, Sighasher, TransactionForm } from './chain.ts';
import type { Input, InputOf, Outpoint, OutputOf, SpentOutputs, Transaction } from './shapes.ts';

/** More than any chain has issued. */
const MOST_COINS = 2n ** 54n;

/** In bytes: a little over the 4,000,000 that a block holds on any chain here. */
const MAX_SERIALIZED_SIZE = 4 * 1024 * 1024;

/** `ownBytes` for a transaction or a block. */
export function serializedBytes(data: Uint8Array | string): Uint8Array {
  const size = typeof data === 'string' ? data.length / 2 : checkBytes(data, 'The data').length;
  checkLimit(size, MAX_SERIALIZED_SIZE, 'bytes in a transaction or block');
  return ownBytes(data);
}

/** Decodes a transaction from bytes or hex, which must contain nothing else. It does not validate the transaction. */
export function decodeTransaction<T extends Transaction>(data: Uint8Array | string, network: Network<T>): T {
  return within('Transaction', {}, () => {
    const bytes = serializedBytes(data);
    const read = (form: TransactionForm): T => readAll(bytes, (reader) => network.chain.readTransaction(reader, form));
    try {
      return read('full');
    } catch (error) {
      // An unfunded transaction's zero input count looks like the segwit marker (BIP 144).
      const unfunded = attempt(() => read('stripped'));
      if (unfunded instanceof TapwrightError || unfunded.inputs.length > 0) throw error;
      // A segwit transaction that is cut short can read as one too, with part of a txid for an amount.
      const amounts = unfunded.outputs.length === 1 ? unfunded.outputs.map((each) => network.chain.amountOf(each)) : [];
      if (amounts.some((amount = 0n) => amount < 0n || amount > MOST_COINS)) throw error;
      return unfunded;
    }
  });
}

/** Serializes a transaction. The `stripped` form omits the witnesses. */
export function encodeTransaction<T extends Transaction>(
  tx: T,
  network: Network<T>,
  form: TransactionForm = 'full',
): Uint8Array {
  return writeAll((writer) => network.chain.writeTransaction(writer, tx, form));
}

/** Decodes one serialized output from bytes or hex. */
export function decodeOutput<T extends Transaction>(data: Uint8Array | string, network: Network<T>): OutputOf<T> {
  return within('Output', {}, () => readAll(ownBytes(data), (reader) => network.chain.readOutput(reader)));
}

/** Serializes one output. */
export function encodeOutput<T extends Transaction>(output: OutputOf<T>, network: Network<T>): Uint8Array {
  return writeAll((writer) => network.chain.writeOutput(writer, output));
}

/** The argument of `createTransaction`. */
export interface TransactionDraft<T extends Transaction> {
  /** The default is 2, which relative timelocks need. */
  readonly version?: number;
  /** By default, an input is unsigned and signals RBF. */
  readonly inputs: readonly (Outpoint & Partial<T['inputs'][number]>)[];
  readonly outputs: readonly OutputOf<T>[];
  readonly locktime?: number;
}

/**
 * Builds a transaction from exactly these inputs and outputs. It adds no change and does not check the fee. To make a
 * payment, use `fundPsbt`.
 */
export function createTransaction<T extends Transaction>(draft: TransactionDraft<T>, network: Network<T>): T {
  const inputs = draft.inputs.map((input) => ({
    ...input,
    scriptSig: input.scriptSig ?? EMPTY,
    sequence: input.sequence ?? SEQUENCE_REPLACEABLE,
    witness: input.witness ?? [],
  }));
  return network.chain.createTransaction({
    ...draft,
    version: draft.version ?? 2,
    inputs,
    locktime: draft.locktime ?? 0,
  });
}

/** Returns a copy of `tx` with some fields of one input changed. */
export function updateTransactionInput<T extends Transaction>(tx: T, index: number, change: Partial<Input>): T {
  const changed = { ...itemAt(tx.inputs, index, 'input'), ...change };
  return { ...tx, inputs: tx.inputs.map((input, at) => (at === index ? changed : input)) };
}

/** Computes a transaction's txid. Use `formatId` to show it. */
export function transactionId<T extends Transaction>(tx: T, network: Network<T>): Txid {
  return network.chain.txid(tx);
}

/** Computes a transaction's wtxid, which also covers its witnesses. On Bitcoinpay, this is the full hash. */
export function witnessTransactionId<T extends Transaction>(tx: T, network: Network<T>): Wtxid {
  return network.chain.wtxid(tx);
}

/** Computes a transaction's weight (BIP 141). `virtualSize` converts a weight to virtual bytes. */
export function transactionWeight<T extends Transaction>(tx: T, network: Network<T>): number {
  return network.chain.weight(tx);
}

/**
 * Tells whether the transaction has data that its txid does not cover. On Liquid, proofs and peg-in witnesses count.
 */
export function hasWitness<T extends Transaction>(tx: T, network: Network<T>): boolean {
  return encodeTransaction(tx, network).length !== encodeTransaction(tx, network, 'stripped').length;
}

/** Returns the weight that an input adds to a segwit transaction. An empty witness counts too, as in Bitcoin Core. */
export function inputWeight<T extends Transaction>(input: InputOf<T>, network: Network<T>): number {
  const { chain } = network;
  const other = { ...input, witness: chain.segwit === false ? [] : [EMPTY] };
  const weigh = (...inputs: Input[]): number =>
    chain.weight(chain.createTransaction({ version: 2, inputs, outputs: [], locktime: 0 }));
  return weigh(other, input) - weigh(other);
}

/**
 * Returns an object that computes legacy, BIP 143 and BIP 341 signature hashes. Reuse it for all inputs of the
 * transaction, because it caches the parts that they share.
 */
export function createSighasher<T extends Transaction>(tx: T, spent: SpentOutputs<T>, network: Network<T>): Sighasher {
  return network.chain.sighasher(tx, spent, network);
}

export function isNullOutpoint({ txid, vout }: Outpoint): boolean {
  return vout === 0xffff_ffff && txid.every((byte) => byte === 0);
}

/** The confirmations that a block's reward needs before it can be spent. */
export const COINBASE_MATURITY = 100;

/** Tells whether a transaction is a coinbase. On Bitcoinpay, use `isBitcoinpayCoinbase`. */
export function isCoinbase(tx: Transaction): boolean {
  const { inputs } = tx;
  return inputs.length === 1 && inputs.every(isNullOutpoint);
}

/** Formats an outpoint as `txid:vout`, with the txid as explorers show it. */
export function formatOutpoint(outpoint: Outpoint): string {
  return `${formatId(outpoint.txid)}:${outpoint.vout}`;
}

/** Parses an outpoint that is written as `txid:vout`. */
export function parseOutpoint(text: string): Outpoint {
  const [, txid, vout] = /^([^:]*):(\d+)$/.exec(text) ?? [];
  if (txid === undefined) throw new TapwrightError('invalid-outpoint', 'An outpoint is written as txid:vout.');
  return { txid: parseTxid(txid), vout: checkInteger(Number(vout), 0, 0xffff_ffff, 'An output index') };
}
