import { TapwrightError } from '../bytes/error.ts';
import { Reader } from '../bytes/reader.ts';
import { ownBytes } from '../bytes/text.ts';
import { decodeBlock } from '../chain/block.ts';
import type { Network, TransactionForm } from '../chain/chain.ts';
import type { Block, Transaction } from '../chain/shapes.ts';
import { decodeTransaction } from '../chain/transaction.ts';
import { decodePsbt } from '../psbt/codec.ts';
import type { FieldTable } from '../psbt/field.ts';
import { rowOf } from '../psbt/map-codec.ts';
import type { PsbtVersion } from '../psbt/psbt.ts';
import { psbtRules } from '../psbt/rules.ts';
import { codecRanges, type FieldRange } from './codec-ranges.ts';

export type { FieldRange };

function transactionRanges(bytes: Uint8Array, { chain }: Network, form: TransactionForm): FieldRange[] {
  return codecRanges<Transaction>(bytes, {
    read: (reader) => chain.readTransaction(reader, form),
    write: (writer, tx) => chain.writeTransaction(writer, tx, form),
  });
}

function blockRanges(bytes: Uint8Array, network: Network): FieldRange[] {
  const { chain } = network;
  decodeBlock(bytes, network);
  return codecRanges<Block>(bytes, {
    read: (reader) => chain.readBlock(reader, () => reader.list(() => chain.readTransaction(reader, 'full'))),
    write: (writer, block) =>
      chain.writeBlock(writer, block, () =>
        writer.list(block.transactions, (_, tx) => chain.writeTransaction(writer, tx, 'full')),
      ),
    whole: 'transactions',
  });
}

/** Each entry with its key. Version 0's transaction is taken apart, since it holds the outpoints and the amounts. */
function* mapRanges(
  reader: Reader,
  name: string,
  table: FieldTable,
  network: Network,
  version?: PsbtVersion,
): Generator<FieldRange> {
  const counts = new Map<string, number>();
  let { offset } = reader;
  for (let key = reader.varBytes(); key.length > 0; key = reader.varBytes()) {
    const row = rowOf(key, table, version);
    const position = counts.get(row.name) ?? 0;
    counts.set(row.name, position + 1);
    const path = row.codec.keyData ? `${name}.${row.name}.${position}` : `${name}.${row.name}`;
    const value = reader.varBytes();
    if (row.name === 'unsignedTx') {
      const start = reader.offset - value.length;
      yield { path: `${path}.key`, offset, length: start - offset };
      for (const range of transactionRanges(value, network, 'stripped'))
        yield { ...range, path: `${path}.${range.path}`, offset: start + range.offset };
    } else yield { path, offset, length: reader.offset - offset };
    offset = reader.offset;
  }
  yield { path: `${name}.end`, offset, length: 1 };
}

function* psbtRanges(bytes: Uint8Array, network: Network): Generator<FieldRange> {
  const { version, inputs, outputs } = decodePsbt(bytes, network, { allowUtxoMismatch: true });
  const rules = psbtRules(network);
  const reader = new Reader(bytes);
  yield { path: 'magic', offset: 0, length: reader.bytes(rules.magic.length + 1).length };
  yield* mapRanges(reader, 'global', rules.global, network);
  for (const index of inputs.keys()) yield* mapRanges(reader, `inputs.${index}`, rules.input, network, version);
  for (const index of outputs.keys()) yield* mapRanges(reader, `outputs.${index}`, rules.output, network, version);
}

/**
 * Locates each field in a serialized `transaction`, `block`, `psbt` or `pset`, given as bytes or hex. The ranges are in
 * order and cover each byte once. Each transaction of a block is one range.
 */
export function fieldRanges(data: Uint8Array | string, network: Network, options: { kind: string }): FieldRange[] {
  const { kind } = options;
  const bytes = ownBytes(data);
  if (kind === 'block') return blockRanges(bytes, network);
  if (kind === 'psbt' || kind === 'pset') return [...psbtRanges(bytes, network)];
  if (kind !== 'transaction') {
    throw new TapwrightError('unknown-kind', 'Only a transaction, a block, a PSBT and a PSET have field ranges.');
  }
  // Without inputs, the count would be taken for the segwit marker.
  const isFunded = decodeTransaction(bytes, network).inputs.length > 0;
  return transactionRanges(bytes, network, isFunded ? 'full' : 'stripped');
}
