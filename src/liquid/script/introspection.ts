import { EMPTY } from '../../bytes/bytes.ts';
import { sha256 } from '../../bytes/hash.ts';
import { writeAll } from '../../bytes/writer.ts';
import { Undetermined } from '../../interpreter/fault.ts';
import type { Machine } from '../../interpreter/machine.ts';
import type { Handler, Handlers, Subject } from '../../interpreter/rules.ts';
import { encodeScriptNumber } from '../../script/number.ts';
import { witnessProgramOf } from '../../script/templates.ts';
import { type LiquidValue, writeAsset, writeNonce } from '../fields.ts';
import type { LiquidInput, LiquidOutput, LiquidTransaction } from '../shapes.ts';
import { outpointFlags } from '../transaction.ts';
import { encodeInt64 } from './arithmetic64.ts';
import { elementsFault } from './fault.ts';
import { ELEMENTS_OP as OP } from './opcodes.ts';

/** The prefix that introspection pushes above an asset or a value that is not hidden. */
export const EXPLICIT_PREFIX = 1;
/** Stands in for the witness version of a script that is not a witness program. */
const NOT_SEGWIT = -1;

type Fields<Item> = (item: Item, machine: Machine) => Uint8Array[];

const uint32 = (value: number): Uint8Array => writeAll((writer) => writer.u32(value));

/** These handlers stand in Liquid's table alone, so the transaction is one of Liquid's. */
function subjectOf(machine: Machine): Subject<LiquidTransaction> {
  return machine.context as Subject as Subject<LiquidTransaction>;
}

/** A serialized field as the stack gets it: the body, then the prefix. */
function bodyAndPrefix(field: Uint8Array): Uint8Array[] {
  return [field.subarray(1), field.subarray(0, 1)];
}

/** An explicit amount is turned little-endian, and a null one reads as an explicit zero. */
function valueFields(value: LiquidValue): Uint8Array[] {
  if (value.kind === 'confidential') return bodyAndPrefix(value.commitment);
  const amount = value.kind === 'explicit' ? value.amount : 0n;
  return [writeAll((writer) => writer.u64(amount)), Uint8Array.of(EXPLICIT_PREFIX)];
}

/** A witness program and its version; for any other script, its SHA-256 and -1. */
export function scriptFields(script: Uint8Array): [body: Uint8Array, version: Uint8Array] {
  const { program, version } = witnessProgramOf(script) ?? { program: sha256(script), version: NOT_SEGWIT };
  return [program, encodeScriptNumber(version)];
}

const newScriptCache = (): Map<Uint8Array, Uint8Array[]> => new Map();

/** A script is hashed once for the transaction, however long it is and however often it is inspected. */
function cachedScriptFields({ script }: LiquidOutput, machine: Machine): Uint8Array[] {
  const cache = machine.context.shared(newScriptCache);
  const fields = cache.get(script) ?? scriptFields(script);
  cache.set(script, fields);
  return fields;
}

const assetOf: Fields<LiquidOutput> = ({ asset }) => bodyAndPrefix(writeAll((writer) => writeAsset(writer, asset)));
const amountOf: Fields<LiquidOutput> = ({ value }) => valueFields(value);

function issuanceFields({ issuance }: LiquidInput): Uint8Array[] {
  if (!issuance) return [EMPTY];
  return [...valueFields(issuance.tokens), ...valueFields(issuance.amount), issuance.entropy, issuance.blindingNonce];
}

function indexed<Item>(machine: Machine, list: readonly Item[], noun: string): Item {
  const index = machine.number(1);
  if (index >= 0 && index < list.length) return list[index] as Item;
  throw elementsFault('INTROSPECT_INDEX_OUT_OF_BOUNDS', `It asks for ${noun} ${index}, and there are ${list.length}.`);
}

function ofInput(fields: Fields<LiquidInput>): Handler {
  return (machine) => machine.replace(1, ...fields(indexed(machine, subjectOf(machine).tx.inputs, 'input'), machine));
}

function ofOutput(fields: Fields<LiquidOutput>): Handler {
  return (machine) => machine.replace(1, ...fields(indexed(machine, subjectOf(machine).tx.outputs, 'output'), machine));
}

function ofSpent(fields: Fields<LiquidOutput>): Handler {
  return (machine) => {
    const spent = indexed(machine, subjectOf(machine).spent, 'input');
    if (!spent) {
      throw new Undetermined('missing-prevout', `The script reads the output that input ${machine.number(1)} spends.`);
    }
    machine.replace(1, ...fields(spent, machine));
  };
}

function ofTransaction(field: (tx: LiquidTransaction) => Uint8Array): Handler {
  return (machine) => machine.replace(0, field(subjectOf(machine).tx));
}

const weightField = ({ tx, network }: Subject): Uint8Array => encodeInt64(BigInt(network.chain.weight(tx)));

export const introspectionHandlers: Handlers = {
  [OP.INSPECTINPUTOUTPOINT]: ofInput((input) => [input.txid, uint32(input.vout), Uint8Array.of(outpointFlags(input))]),
  [OP.INSPECTINPUTSEQUENCE]: ofInput(({ sequence }) => [uint32(sequence)]),
  [OP.INSPECTINPUTISSUANCE]: ofInput(issuanceFields),
  [OP.INSPECTINPUTASSET]: ofSpent(assetOf),
  [OP.INSPECTINPUTVALUE]: ofSpent(amountOf),
  [OP.INSPECTINPUTSCRIPTPUBKEY]: ofSpent(cachedScriptFields),
  [OP.INSPECTOUTPUTASSET]: ofOutput(assetOf),
  [OP.INSPECTOUTPUTVALUE]: ofOutput(amountOf),
  [OP.INSPECTOUTPUTSCRIPTPUBKEY]: ofOutput(cachedScriptFields),
  [OP.INSPECTOUTPUTNONCE]: ofOutput(({ nonce }) => [
    nonce.kind === 'null' ? EMPTY : writeAll((writer) => writeNonce(writer, nonce)),
  ]),
  [OP.INSPECTVERSION]: ofTransaction(({ version }) => uint32(version)),
  [OP.INSPECTLOCKTIME]: ofTransaction(({ locktime }) => uint32(locktime)),
  [OP.INSPECTNUMINPUTS]: ofTransaction(({ inputs }) => encodeScriptNumber(inputs.length)),
  [OP.INSPECTNUMOUTPUTS]: ofTransaction(({ outputs }) => encodeScriptNumber(outputs.length)),
  [OP.TXWEIGHT]: (machine) => machine.replace(0, machine.context.shared(weightField)),
  [OP.PUSHCURRENTINPUTINDEX]: (machine) => machine.replace(0, encodeScriptNumber(machine.spend.index)),
};
