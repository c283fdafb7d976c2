import { checkBytes, EMPTY, startsWithBytes } from '../bytes/bytes.ts';
import { attempt, checkLimit, TapwrightError, within } from '../bytes/error.ts';
import { Reader } from '../bytes/reader.ts';
import { ownBytes, toBase64, utf8Bytes } from '../bytes/text.ts';
import { Writer } from '../bytes/writer.ts';
import type { Network } from '../chain/chain.ts';
import type { Transaction } from '../chain/shapes.ts';
import { decodeTransaction } from '../chain/transaction.ts';
import { readBinary, type UserData } from '../input/user-data.ts';
import { checkPsbt } from './check.ts';
import type { FieldTable } from './field.ts';
import type { GlobalFields } from './fields.ts';
import { MAGIC_END, psbtMagicOf } from './magic.ts';
import { checkVersionFields, readMap, writeMap } from './map-codec.ts';
import type { Psbt, PsbtInput, PsbtMap, PsbtOutput } from './psbt.ts';
import { checkVersion, psbtRules } from './rules.ts';
import { awaitsScript, silentCodeOf } from './silent.ts';
import { transactionFields, unsignedTransaction } from './transaction.ts';
import { checkUtxos, previousTransactionFault, previousTxidFault, type UtxoOptions } from './utxo.ts';

/** Far above any transaction that fits in a block. Without it, each spare zero byte could announce one more map. */
const MAX_MAPS = 200_000;

/** In base64 it then fits the limit of text, so that what one command prints the next can read. */
const MAX_PSBT_SIZE = 24_000_000;
const MAX_ENTRIES = 500_000;
/** Room for the largest transaction. */
const MAX_ENTRY_SIZE = 4 * 1024 * 1024;

/** A witness item of one byte becomes an object of a hundred. */
const MAX_ITEMS = 1_000_000;

/** The items of a map's lists, witnesses among them, and of the witnesses in its previous transaction. */
function itemCount(map: Partial<PsbtInput>): number {
  const witnesses = map.nonWitnessUtxo?.inputs.map(({ witness }) => witness) ?? [];
  const lists = [...Object.values(map).filter(Array.isArray), ...witnesses];
  return lists.reduce((sum, { length }) => sum + length, 0);
}

/** Skims the entries of all maps, so that too many or too large ones are refused before any is decoded. */
function checkEntries(bytes: Uint8Array): void {
  const reader = new Reader(bytes);
  const skip = (): number => {
    const size = reader.compactSize();
    reader.offset += size;
    return reader.remaining < 0 ? 0 : size;
  };
  let [count, largest] = [0, 0];
  // Damage is left for the decoder, which can say where it is.
  attempt(() => {
    while (reader.remaining > 0 && count <= MAX_ENTRIES) {
      const keySize = skip();
      if (keySize === 0) continue;
      largest = Math.max(largest, keySize + skip());
      count++;
    }
  });
  checkLimit(count, MAX_ENTRIES, 'entries in a PSBT');
  checkLimit(largest, MAX_ENTRY_SIZE, 'bytes in one entry of a PSBT');
}

function magicBytes(network: Network): Uint8Array {
  return Uint8Array.of(...utf8Bytes(psbtRules(network).magic), MAGIC_END);
}

function notPsbt(bytes: Uint8Array, network: Network): TapwrightError {
  const name = psbtRules(network).magic.toUpperCase();
  const other = psbtMagicOf(bytes);
  if (other !== undefined) {
    return new TapwrightError(
      'wrong-network',
      `This is a ${other.toUpperCase()}, and ${network.name} takes a ${name}.`,
    );
  }
  if (attempt(() => decodeTransaction(bytes, network)) instanceof TapwrightError) {
    return new TapwrightError('not-psbt', `The data does not start as a ${name} does.`, { offset: 0 });
  }
  return new TapwrightError('transaction-not-psbt', `This is a raw transaction, not a ${name}.`, {
    hint: 'Read it with `tapwright decode`, or ask the sender for the PSBT.',
  });
}

/** Told apart from a script that is missing, so that it is written again. */
const STATED_EMPTY = /* @__PURE__ */ new Uint8Array(0);

/** BIP 375 lets a silent output go without a script, which is then held as an empty one. */
function allowMissingScript(map: { script?: Uint8Array } & PsbtMap): void {
  if (silentCodeOf(map) && !map.script?.length) map.script = map.script ? STATED_EMPTY : EMPTY;
}

function onWire(output: PsbtOutput): PsbtMap {
  return awaitsScript(output) && output.script !== STATED_EMPTY ? { ...output, ...{ script: undefined } } : output;
}

function readPsbtMaps(reader: Reader, network: Network): Psbt {
  const rules = psbtRules(network);
  const wire = within('Global map', {}, () => readMap(reader, rules.global, network));
  const { unsignedTx, inputCount = 0, outputCount = 0, version: stated, ...global }: GlobalFields = wire;
  const version = checkVersion(stated ?? 0, network);
  within('Global map', {}, () => checkVersionFields(wire, rules.global, version));
  const fromTx = unsignedTx && transactionFields(unsignedTx, network);

  let items = 0;
  const readMaps = (
    kind: 'Input' | 'Output',
    count: number,
    table: FieldTable,
    known?: readonly object[],
  ): object[] => {
    if (count > MAX_MAPS) {
      throw new TapwrightError('limit-exceeded', `A PSBT has at most ${MAX_MAPS} inputs and as many outputs.`);
    }
    const maps: object[] = [];
    for (let index = 0; index < count; index++) {
      within(`${kind} ${index}`, kind === 'Input' ? { input: index } : { output: index }, () => {
        const map = readMap(reader, table, network, version);
        items += itemCount(map);
        checkLimit(items, MAX_ITEMS, 'witness and list items in a PSBT');
        if (kind === 'Output' && version === 2) allowMissingScript(map);
        checkVersionFields(map, table, version);
        maps.push(Object.assign(map, known?.[index]));
      });
    }
    return maps;
  };
  const inputs = readMaps('Input', fromTx?.inputs.length ?? inputCount, rules.input, fromTx?.inputs);
  const outputs = readMaps('Output', fromTx?.outputs.length ?? outputCount, rules.output, fromTx?.outputs);
  reader.end();
  const versionStated = stated === 0 && { versionStated: true };
  const psbt = { network, version, ...versionStated, ...global, ...fromTx, inputs, outputs } as Psbt;
  return rules.fromWire?.(psbt) ?? psbt;
}

/** Reads a PSBT of either version from its bytes, or their hex. */
export function decodePsbt<T extends Transaction>(
  data: Uint8Array | string,
  network: Network<T>,
  options: UtxoOptions = {},
): Psbt<T> {
  checkLimit(
    typeof data === 'string' ? data.length / 2 : checkBytes(data, 'The data').length,
    MAX_PSBT_SIZE,
    'bytes in a PSBT',
  );
  const reader = new Reader(ownBytes(data));
  const magic = magicBytes(network);
  if (!startsWithBytes(reader.source, magic)) throw notPsbt(reader.source, network);
  reader.bytes(magic.length);
  checkEntries(reader.source.subarray(magic.length));
  const psbt = readPsbtMaps(reader, network) as Psbt<T>;
  // As in Core and Elements. In version 2, an output index out of range is left for the roles to refuse.
  if (!options.allowUtxoMismatch) checkUtxos(psbt, psbt.version === 0 ? previousTransactionFault : previousTxidFault);
  return checkPsbt(psbt);
}

/**
 * Reads a PSBT from binary, hex, base64 with any line wrapping, or a node's JSON reply. Unlike Core, it refuses a
 * preimage that does not match its hash, and a signature whose sighash type differs from its input's.
 */
export function readPsbt<T extends Transaction>(data: UserData, network: Network<T>, options?: UtxoOptions): Psbt<T> {
  return decodePsbt(readBinary(data), network, options);
}

/**
 * Serializes a PSBT. A decoded PSBT encodes to the same bytes, including unknown fields and their order. A map that has
 * gained or lost an entry is written in the order of the field types.
 */
export function encodePsbt(psbt: Psbt): Uint8Array {
  const { network, version } = psbt;
  const rules = psbtRules(network);
  const wire = rules.toWire?.(psbt) ?? psbt;
  const global: GlobalFields & PsbtMap = {
    ...wire,
    unsignedTx: version === 0 ? unsignedTransaction(psbt) : undefined,
    inputCount: psbt.inputs.length,
    outputCount: psbt.outputs.length,
    version: version > 0 || psbt.versionStated ? version : undefined,
  };
  const writer = new Writer().bytes(magicBytes(network));
  writeMap(writer, global, rules.global, version, network);
  for (const input of wire.inputs) writeMap(writer, input, rules.input, version, network);
  for (const output of wire.outputs) writeMap(writer, onWire(output), rules.output, version, network);
  return writer.finish();
}

/** Returns the PSBT as base64 text (BIP 174). */
export function formatPsbt(psbt: Psbt): string {
  return toBase64(encodePsbt(psbt));
}
