import { writeOutpoint } from '../bitcoin/transaction.ts';
import { EMPTY } from '../bytes/bytes.ts';
import { checkInteger, TapwrightError } from '../bytes/error.ts';
import type { Txid } from '../bytes/ids.ts';
import type { Reader } from '../bytes/reader.ts';
import type { Writer } from '../bytes/writer.ts';
import type { TransactionForm } from '../chain/chain.ts';
import type { Input } from '../chain/shapes.ts';
import { readAsset, readNonce, readValue, writeAsset, writeNonce, writeValue } from './fields.ts';
import type { Issuance, LiquidInput, LiquidOutput, LiquidTransaction } from './shapes.ts';

type Unfinished<Value> = { -readonly [Field in keyof Value]: Value[Field] };

const NO_ITEMS: readonly Uint8Array[] = /* @__PURE__ */ Object.freeze([]);
const LEAST_INPUT_SIZE = 41;
const LEAST_OUTPUT_SIZE = 44;

// The top byte of an output index holds two flags, except in a coinbase, whose index is all ones.
const ISSUANCE_FLAG = 0x80;
const PEGIN_FLAG = 0x40;
const INDEX_MASK = 0x3fff_ffff;
const COINBASE_INDEX = 0xffff_ffff;

/** The peg-in flag, where it stands in an output index. */
export const PEGIN_BIT = PEGIN_FLAG << 24;

export function indexWithoutFlags(index: number): number {
  return index === COINBASE_INDEX ? index : index & INDEX_MASK;
}

/** The flags as one byte, the form that taproot signs and `OP_INSPECTINPUTOUTPOINT` pushes. */
export function outpointFlags({ issuance, isPegin }: LiquidInput): number {
  return (issuance ? ISSUANCE_FLAG : 0) | (isPegin ? PEGIN_FLAG : 0);
}

/** Gives the parts that Liquid adds their defaults. */
export function completeInput(input: Input & Partial<LiquidInput>): LiquidInput {
  return {
    ...input,
    isPegin: input.isPegin ?? false,
    issuance: input.issuance,
    issuanceRangeProof: input.issuanceRangeProof ?? EMPTY,
    tokenRangeProof: input.tokenRangeProof ?? EMPTY,
    peginWitness: input.peginWitness ?? NO_ITEMS,
  };
}

function checkIssuance(issuance: Issuance, offset?: number): Issuance {
  if (issuance.amount.kind !== 'null' || issuance.tokens.kind !== 'null') return issuance;
  throw new TapwrightError('empty-issuance', 'An issuance has neither an amount nor tokens.', { offset });
}

function readIssuance(reader: Reader): Issuance {
  const { offset } = reader;
  const [blindingNonce, entropy] = [reader.bytes(32), reader.bytes(32)];
  return checkIssuance({ blindingNonce, entropy, amount: readValue(reader), tokens: readValue(reader) }, offset);
}

export function writeIssuance(writer: Writer, issuance: Issuance): Writer {
  const { blindingNonce, entropy, amount, tokens } = checkIssuance(issuance);
  writer.fixed(blindingNonce, 32, 'A blinding nonce').fixed(entropy, 32, "An issuance's entropy");
  return writeValue(writeValue(writer, amount), tokens);
}

function readInput(reader: Reader): Unfinished<LiquidInput> {
  const txid = reader.bytes(32) as Txid;
  const index = reader.u32();
  const flags = index === COINBASE_INDEX ? 0 : index >>> 24;
  return {
    txid,
    vout: indexWithoutFlags(index),
    scriptSig: reader.varBytes(),
    sequence: reader.u32(),
    witness: NO_ITEMS,
    isPegin: (flags & PEGIN_FLAG) !== 0,
    issuance: flags & ISSUANCE_FLAG ? readIssuance(reader) : undefined,
    issuanceRangeProof: EMPTY,
    tokenRangeProof: EMPTY,
    peginWitness: NO_ITEMS,
  };
}

function flaggedIndex(input: LiquidInput): number {
  const flags = outpointFlags(input);
  if (input.vout === COINBASE_INDEX && flags === 0) return input.vout;
  // The highest index with both flags would read back as a coinbase's.
  const highest = flags === (ISSUANCE_FLAG | PEGIN_FLAG) ? INDEX_MASK - 1 : INDEX_MASK;
  return checkInteger(input.vout, 0, highest, 'An output index on Liquid') + flags * 2 ** 24;
}

/** An input without its witness. Signature hashes write it with the plain `vout`. */
export function writeInput(writer: Writer, input: LiquidInput, vout: number): void {
  writeOutpoint(writer, { txid: input.txid, vout }).varBytes(input.scriptSig).u32(input.sequence);
  if (input.issuance) writeIssuance(writer, input.issuance);
}

export function readOutput(reader: Reader): Unfinished<LiquidOutput> {
  const { offset } = reader;
  const [asset, value] = [readAsset(reader), readValue(reader)];
  if (asset.kind === 'null' || value.kind === 'null') {
    throw new TapwrightError('null-output-field', `The output at offset ${offset} has no asset or no value.`, {
      offset,
    });
  }
  const nonce = readNonce(reader);
  return { asset, value, nonce, script: reader.varBytes(), surjectionProof: EMPTY, rangeProof: EMPTY };
}

/** An output without its witness. */
export function writeOutput(writer: Writer, { asset, value, nonce, script }: LiquidOutput): Writer {
  return writeNonce(writeValue(writeAsset(writer, asset), value), nonce).varBytes(script);
}

export function writeIssuanceProofs(writer: Writer, input: LiquidInput): Writer {
  return writer.varBytes(input.issuanceRangeProof).varBytes(input.tokenRangeProof);
}

export function writeOutputWitness(writer: Writer, output: LiquidOutput): Writer {
  return writer.varBytes(output.surjectionProof).varBytes(output.rangeProof);
}

export function hasWitness({ inputs, outputs }: LiquidTransaction): boolean {
  const inInput = (input: LiquidInput): boolean =>
    input.witness.length + input.peginWitness.length + input.issuanceRangeProof.length + input.tokenRangeProof.length >
    0;
  return inputs.some(inInput) || outputs.some((output) => output.surjectionProof.length + output.rangeProof.length > 0);
}

/** The flag byte is always present, so one reader serves both forms. */
export function readTransaction(reader: Reader): LiquidTransaction {
  const version = reader.u32();
  const { offset } = reader;
  const flags = reader.u8();
  if (flags > 1) {
    throw new TapwrightError('unknown-transaction-flags', `The flag byte at offset ${offset} is not 0 or 1.`, {
      offset,
    });
  }
  const inputs = reader.list(readInput, LEAST_INPUT_SIZE);
  const outputs = reader.list(readOutput, LEAST_OUTPUT_SIZE);
  const tx = { version, inputs, outputs, locktime: reader.u32() };
  if (flags === 0) return tx;
  for (const input of inputs) {
    input.issuanceRangeProof = reader.varBytes();
    input.tokenRangeProof = reader.varBytes();
    input.witness = reader.stack();
    input.peginWitness = reader.stack();
  }
  for (const output of outputs) {
    output.surjectionProof = reader.varBytes();
    output.rangeProof = reader.varBytes();
  }
  if (hasWitness(tx)) return tx;
  throw new TapwrightError('superfluous-witness', 'The witness flag is set, yet every witness is empty.', { offset });
}

export function writeTransaction(writer: Writer, tx: LiquidTransaction, form: TransactionForm): void {
  const extended = form === 'full' && hasWitness(tx);
  writer.u32(tx.version).u8(extended ? 1 : 0);
  writer.list(tx.inputs, (_, input) => writeInput(writer, input, flaggedIndex(input)));
  writer.list(tx.outputs, writeOutput).u32(tx.locktime);
  if (!extended) return;
  for (const input of tx.inputs) writeIssuanceProofs(writer, input).stack(input.witness).stack(input.peginWitness);
  for (const output of tx.outputs) writeOutputWitness(writer, output);
}
